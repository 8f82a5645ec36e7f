import { isDbError } from "../../error/db-error.ts";
import type { Db, Tx } from "../../run/database/session.ts";
import { exec } from "../../run/query/exec.ts";
import { scanRow } from "../../run/query/scan.ts";
import { execScript } from "../../run/script/exec-script.ts";
import { withTx } from "../../run/transaction/with-tx.ts";
import type { Column } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import { sql } from "../../sql/tag.ts";
import type { Refusal } from "../checker.ts";
import { indexOfCharacter } from "./parse/parser.ts";

/** The types of a statement's parameters and columns. Postgres 15 does not tell the columns'. */
export interface PreparedTypes {
  readonly problem?: undefined;
  readonly params: readonly number[];
  readonly columns?: readonly number[] | null;
}

const PREPARE = "prepare rowkit_analysis as ";

// `prepare` resolves a statement's names and types. It neither plans nor runs it, and so needs no
// right to write. The statements go in and the answers come out through settings of the transaction.
const prepareAll = (columns: string): string => `do $$
declare
  statement text;
  answers json[] := '{}';
begin
  for statement in select json_array_elements_text(current_setting('rowkit.statements')::json) loop
    begin
      execute '${PREPARE}' || statement;
      answers := answers || (
        select json_build_object('params', parameter_types::oid[]::int8[], 'columns', ${columns})
        from pg_prepared_statements where name = 'rowkit_analysis');
      deallocate rowkit_analysis;
    exception when others then
      answers := answers || json_build_object('problem', json_build_object('message', sqlerrm));
    end;
  end loop;
  perform set_config('rowkit.answers', array_to_json(answers)::text, true);
end $$`;

/** Where a statement's fault is. PL/pgSQL is not told, so the statement is sent again by itself. */
async function locate(tx: Tx, text: string): Promise<number | undefined> {
  try {
    await withTx(tx, async (savepoint) => {
      // A script may hold placeholders that are given no value.
      await execScript(savepoint, PREPARE + text);
      await exec(savepoint, sql`deallocate rowkit_analysis`);
    });
  } catch (error) {
    if (!isDbError(error) || isDbError(error, "connection")) throw error;
    const position = Number((error.driverError as { position?: unknown } | undefined)?.position);
    if (position > PREPARE.length) return indexOfCharacter(text, position - PREPARE.length - 1);
  }
  return undefined;
}

/** Has the server prepare statements, each known to be just one, in a read-only transaction. */
export function describeAll(
  db: Db,
  texts: readonly string[],
  tellsColumns: boolean,
): Promise<(PreparedTypes | Refusal)[]> {
  const describe = async (tx: Tx): Promise<(PreparedTypes | Refusal)[]> => {
    await exec(tx, sql`select set_config('rowkit.statements', ${JSON.stringify(texts)}, true)`);
    await exec(tx, sql.unsafe(prepareAll(tellsColumns ? "result_types::oid[]::int8[]" : "null")));
    const Answers = t.json() as Column<(PreparedTypes | Refusal)[]>;
    const answers = await scanRow(tx, sql`select current_setting('rowkit.answers')`.into(Answers));
    for (const [i, { problem }] of answers.entries()) {
      if (problem)
        answers[i] = { problem: { ...problem, offset: await locate(tx, texts[i] as string) } };
    }
    return answers;
  };
  return texts.length ? withTx(db, describe, { readOnly: true }) : Promise.resolve([]);
}
