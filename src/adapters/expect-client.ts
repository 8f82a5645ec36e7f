import { DbError, misuse } from "../error/db-error.ts";
import { describe } from "../shape/describe.ts";

/** Throws `misuse` unless the client has these members; `takes` says what the adapter wants. */
export function expectClient(client: unknown, members: readonly string[], takes: string): void {
  if (members.every((member) => member in Object(client))) return;
  throw misuse(`${takes}, not ${describe(client)}`);
}

/** Throws `unsupported`, for a client that changes results before any adapter can see them. */
export function refuseTransform(client: string): never {
  const advice = "give rowkit a client without it: t.row finds created_at for createdAt by itself";
  throw new DbError("unsupported", `${client} can't pass its transform option by, so ${advice}`);
}
