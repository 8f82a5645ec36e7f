import { misuse } from "../error/db-error.ts";
import { describe } from "../shape/describe.ts";

/** Throws `misuse` unless the client has these members; `takes` says what the adapter wants. */
export function expectClient(client: unknown, members: readonly string[], takes: string): void {
  if (members.every((member) => member in Object(client))) return;
  throw misuse(`${takes}, not ${describe(client)}`);
}
