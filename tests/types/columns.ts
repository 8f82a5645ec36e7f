import { type } from "arktype";
import { type Column, type Infer, type Row, t } from "rowkit";
import * as apart from "rowkit/t";
import * as v from "valibot";
import { z } from "zod";
import { is } from "./is.ts";

is<typeof t>()(apart);

is<Column<number>>()(t.int);
is<Column<number>>()(t.real);
is<Column<bigint>>()(t.bigint);
is<Column<boolean>>()(t.bool);
is<Column<Uint8Array>>()(t.bytes);
for (const column of [t.text, t.uuid, t.decimal, t.date]) is<Column<string>>()(column);
for (const column of [t.timestamp, t.isoTimestamp, t.unixSeconds, t.unixMillis]) {
  is<Column<Date>>()(column);
}
is<Column<Temporal.Instant>>()(t.instant);
is<Column<number | null>>()(t.int.nullable());
is<Column<number>>()(t.int.from("n"));

const STATES = ["draft", "live"] as const;
declare const names: string[];
is<Column<"draft" | "live">>()(t.enum(["draft", "live"]));
is<Column<"draft" | "live">>()(t.enum(STATES));
is<Column<string>>()(t.enum(names));

is<Column<number[]>>()(t.array(t.int));
is<Column<(string | null)[][] | null>>()(t.array(t.array(t.text.nullable())).nullable());

is<Column<unknown>>()(t.json());
is<Column<{ wide: boolean }>>()(t.json<{ wide: boolean }>());
is<Column<{ wide: boolean }>>()(t.json(z.object({ wide: z.boolean() })));
is<Column<string[]>>()(t.json(v.array(v.string())));
is<Column<{ wide: boolean }>>()(t.json(type({ wide: "boolean" })));

is<Column<Date>>()(t.formatted(t.timestamp, "YYYY-MM-DD"));
is<Column<Temporal.Instant | null>>()(t.formatted(t.instant.nullable(), "YYYY-MM-DD"));
// @ts-expect-error only a time has a format
t.formatted(t.text, "YYYY-MM-DD");

is<Column<URL>>()(t.custom(t.text, { decode: (text) => new URL(text), encode: (url) => url.href }));
is<Column<URL>>()(t.custom(t.text, { encode: (url: URL) => url.href, decode: (s) => new URL(s) }));
is<Column<Set<number> | null>>()(
  t.custom(t.array(t.int).nullable(), { decode: (ids) => new Set(ids), encode: (ids) => [...ids] }),
);

const User = t.row({ id: t.int, team: t.row({ name: t.text }).nullable() });
type User = { id: number; team: { name: string } | null };
User satisfies Row<User>;
is<User>()({} as Infer<typeof User>);
is<Date>()({} as Infer<typeof t.timestamp>);

is<Row<{ id: string; team: User["team"]; age: number }>>()(User.extend({ id: t.uuid, age: t.int }));
is<Row<{ id: number }>>()(User.pick("id"));
is<Row<{ id: number } | null>>()(User.nullable().omit("team"));
// @ts-expect-error no such field
User.pick("name");

is<Column<User>>()(t.json(User));
is<Column<User[]>>()(t.array(User));
is<Column<bigint[]>>()(t.json(t.array(t.bigint)));

is<Column<string>>()(t.custom(t.text, { sqlType: { postgres: "citext" } }));
is<Column<number[]>>()(
  t.custom(t.text, {
    sqlType: { postgres: "vector(3)", sqlite: "text" },
    decode: (text): number[] => JSON.parse(text),
    encode: (vector) => JSON.stringify(vector),
  }),
);
