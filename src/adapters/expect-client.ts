import { describe } from "../arguments/describe.ts";
import { DbError, misuse } from "../error/db-error.ts";

/** Throws `misuse` unless the client has these members; `takes` says what the adapter wants. */
export function expectClient(client: unknown, members: readonly string[], takes: string): void {
  if (members.every((member) => member in Object(client))) return;
  throw misuse(`${takes}, not ${describe(client)}`);
}

/** Clients that have the same calls as ones that rowkit takes, each with a member of its own. */
const LOOKALIKES = [
  ["ioStep", "@tursodatabase/database"],
  ["convertResult", "@tursodatabase/serverless/compat"],
  ["execLock", "@tursodatabase/serverless"],
  ["defaultSafeIntegers", "better-sqlite3, libsql or @tursodatabase/database"],
] as const;

/** As `expectClient`, and it also refuses a client whose calls only look the same. */
export function expectSqliteClient(
  client: unknown,
  members: readonly string[],
  takes: string,
): void {
  const other = LOOKALIKES.find(([member]) => member in Object(client));
  if (other) throw misuse(`${takes}, not a client of ${other[1]}, which behaves differently`);
  expectClient(client, members, takes);
}

/** Throws `unsupported`, for a runtime or a client that is too old; `needs` names the oldest. */
export function refuseVersion(needs: string): never {
  throw new DbError("unsupported", `${needs} or later: upgrade it`);
}

/** Throws `unsupported`, for a client that changes results before any adapter can see them. */
export function refuseTransform(client: string): never {
  const advice = "give rowkit a client without it: t.row finds created_at for createdAt by itself";
  throw new DbError("unsupported", `${client} can't pass its transform option by, so ${advice}`);
}
