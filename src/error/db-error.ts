/** What went wrong. The same fault has the same kind on every driver. */
export type DbErrorKind =
  | "not_found"
  | "too_many_rows"
  | "decode"
  | "unique"
  | "foreign_key"
  | "not_null"
  | "check"
  | "invalid_input"
  | "busy"
  | "conflict"
  | "timeout"
  | "aborted"
  | "connection"
  | "commit_unknown"
  | "rolled_back"
  | "rollback_failed"
  | "syntax"
  | "read_only"
  | "forbidden"
  | "limit"
  | "unsupported"
  | "misuse"
  | "migration"
  | "other";

/** What a {@linkcode DbError} can be given besides its kind and message. */
export type DbErrorDetails = {
  readonly [Key in Exclude<keyof DbError, "kind" | "name" | "message" | "stack" | "toJSON">]?:
    | DbError[Key]
    | undefined;
};

/** Bun writes the source position into an error's `line` and `column` whenever it takes a stack. */
function pin(error: DbError, { line, column }: DbErrorDetails): void {
  for (const [key, value] of Object.entries({ line, column })) {
    const enumerable = value !== undefined;
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  }
}

/**
 * The one error that rowkit throws. Printing or serialising it shows no bound value, row value
 * or password.
 */
export class DbError extends Error {
  /** What went wrong. Branch on this, never on the message. */
  readonly kind: DbErrorKind;
  /** The statement's text, with placeholders for its values. */
  declare readonly sql?: string;
  /** The table, where the engine tells. */
  declare readonly table?: string;
  /** The column, where the engine or the decoder tells. */
  declare readonly column?: string;
  /** The constraint's name, where the engine tells. */
  declare readonly constraint?: string;
  /** Postgres's SQLSTATE. */
  declare readonly code?: string;
  /** Which statement of a batch or script failed, from 0, where the driver tells. */
  declare readonly index?: number;
  /** The line of a script on which the failed statement starts, from 1. */
  declare readonly line?: number;
  /** With `rollback_failed`, why ROLLBACK was refused. */
  declare readonly rollbackError?: DbError;
  /** For a refused body, each field that is wrong. A message may repeat a value, so none prints. */
  declare readonly problems?: readonly { readonly field: string; readonly message: string }[];
  readonly #driverError: unknown;

  /** Makes an error of a kind; a custom driver throws these for what it refuses. */
  constructor(kind: DbErrorKind, message: string, details: DbErrorDetails = {}) {
    const { cause, driverError, ...shown } = details;
    super(message, cause === undefined ? undefined : { cause });
    this.kind = kind;
    this.#driverError = driverError;
    for (const [key, value] of Object.entries(shown)) {
      if (value !== undefined) Object.assign(this, { [key]: value });
    }
    pin(this, details);
  }

  static {
    DbError.prototype.name = "DbError";
  }

  /** The driver's or the validator's own error. It may hold values, so it never prints. */
  get driverError(): unknown {
    return this.#driverError;
  }

  /** The message and the details, for structured logs. */
  toJSON(): Record<string, unknown> {
    return { ...(this as object), name: this.name, message: this.message };
  }
}

/** Whether `error` is a {@linkcode DbError}, and of that kind if one is given. */
export function isDbError<Kind extends DbErrorKind = DbErrorKind>(
  error: unknown,
  kind?: Kind,
): error is DbError & { readonly kind: Kind } {
  return error instanceof DbError && (kind === undefined || error.kind === kind);
}

/** A mistake in the calling program. */
export function misuse(message: string): DbError {
  return new DbError("misuse", message);
}

/** The same error with another message, further details and perhaps another kind. */
export function reword(
  error: DbError,
  message: string,
  details?: DbErrorDetails,
  kind: DbErrorKind = error.kind,
): DbError {
  const { cause, driverError } = error;
  return new DbError(kind, message, { ...error, kind, cause, driverError, ...details } as object);
}

const traced = new WeakSet<DbError>();

/**
 * Points an error's stack at whoever awaits the running function, rather than at a timer or a
 * socket. Only the first call counts, which is the one nearest to the fault.
 */
export function traceToCaller(error: unknown): unknown {
  // Every supported runtime has it, though the language standard does not.
  const capture = (Error as { captureStackTrace?(target: object, above: unknown): void })
    .captureStackTrace;
  if (error instanceof DbError && !traced.has(error) && traced.add(error)) {
    const details = { ...error };
    capture?.(error, traceToCaller);
    pin(error, details);
  }
  return error;
}
