import { postgresText } from "../../shape/formats/postgres-text.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { type FieldsResult, fromFields } from "./results.ts";

// pg ends each query with a Sync, after which the next runs whether or not that one failed. Its
// way to send other messages is a query with its own `submit`, as pg-cursor has.

/** The protocol's messages, as a client's `connection` sends them. */
interface Protocol {
  readonly stream: { cork?(): void; uncork?(): void };
  parse(message: object): void;
  bind(message: object): void;
  describe(message: object): void;
  execute(message: object): void;
  sync(): void;
}

/** The class of pg's own queries. A pipelining client takes no other. */
export type QueryClass = new (config: object) => object;

/**
 * A query that sends the statements behind one Sync: one round trip, which stops at the first
 * failure, and outside a transaction is one itself. Each result is added to `results` as it ends.
 */
export function batchQuery(
  Query: QueryClass,
  statements: readonly Statement[],
  results: Result[],
  callback: (error: unknown) => void,
): object {
  let fields: FieldsResult["fields"] = [];
  let rows: unknown[][] = [];
  const text = statements.map((statement) => statement.text).join(";\n");
  return Object.assign(new Query({ text, callback }), {
    submit(protocol: Protocol): void {
      protocol.stream.cork?.();
      for (const { text, args } of statements) {
        protocol.parse({ text });
        protocol.bind({ values: args.map(postgresText) });
        protocol.describe({ type: "P", name: "" });
        protocol.execute({});
      }
      protocol.sync();
      protocol.stream.uncork?.();
    },
    handleRowDescription(message: Pick<FieldsResult, "fields">): void {
      fields = message.fields;
    },
    handleDataRow(message: { fields: unknown[] }): void {
      rows.push(message.fields);
    },
    handleCommandComplete({ text: tag }: { text: string }): void {
      results.push(fromFields({ fields, rows, rowCount: Number(/\d+$/.exec(tag)?.[0] ?? 0) }));
      [fields, rows] = [[], []];
    },
  });
}
