import type { Fragment } from "../../sql/fragment.ts";
import type { Session } from "../database/session.ts";
import type { Finish } from "./run-query.ts";

/** Carries a call's result type, for the type checker only. */
export declare const ANSWER: unique symbol;

/** A call of a store's `forBatch`. It does nothing until a `batch` runs it, and answers `T`. */
export interface BatchCall<T> {
  /** @internal */
  readonly [ANSWER]: T;
}

/** A query of a batch, and how its result is read: by default as `batch` reads any query's. */
export interface BatchPart {
  readonly query: Fragment;
  readonly read?: Finish<unknown> | undefined;
}

/** The inside of a {@linkcode BatchCall}. It is abstract, to stay out of a bundle with no store. */
export abstract class PendingCall {
  /** What to send. Throws `misuse` if it can't run on this session. */
  abstract parts(session: Session): readonly BatchPart[];
  /** The call's result, from what was read for each part. */
  abstract finish(answers: readonly unknown[]): unknown;
  /** The same call, which fails unless it is about this many rows. */
  abstract expecting(count: number): PendingCall;
}
