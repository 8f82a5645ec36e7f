import {
  type Fragment,
  type Infer,
  inArgs,
  type List,
  type Param,
  type Query,
  type RowOf,
  render,
  sql,
  t,
} from "rowkit";
import { z } from "zod";
import { is } from "./is.ts";

declare const name: string | undefined;
declare const isLive: boolean;
declare const ids: readonly number[];
const one = sql`1`;

is<Fragment>()(sql`${1} ${1n} ${"a"} ${true} ${null} ${new Date()} ${new Uint8Array()} ${one}`);
is<Fragment>()(sql`${Temporal.Now.instant()} ${name ?? null} ${one.into(t.int)}`);

is<Query<number>>()(one.into(t.int));
is<Query<{ id: number }>>()(one.into(t.row({ id: t.int })));
is<Query<{ id: number }>>()(one.into(z.object({ id: z.number() })));
is<number>()({} as Infer<Query<number>>);
is<number>()({} as RowOf<Query<number>>);
is<Record<string, unknown>>()({} as RowOf<Fragment>);

const named = { id: 1, where: one };
is<Fragment>()(sql.params("select 1"));
is<Fragment>()(sql.params("select ?, ?", [1, one]));
is<Fragment>()(sql.params("select $1", ids));
is<Fragment>()(sql.params("select :id where :where", named));

is<Fragment>()(sql.id("users"));
is<Fragment>()(sql.id("auth", "users"));
is<Fragment>()(sql.join([1, "a", one]));
is<Fragment>()(sql.join(new Set(ids), sql` + `));
is<Fragment>()(sql.join(["a", "b"].map((column) => sql.id(column))));
is<Fragment>()(sql.and(one, undefined, isLive && one, name ? sql`name = ${name}` : undefined));
is<Fragment>()(sql.or(...ids.map((id) => sql`id = ${id}`)));
is<Fragment>()(sql.where());
is<Fragment>()(sql.where(one, isLive && one, name === undefined ? undefined : sql`name = ${name}`));
is<Fragment>()(sql.json({ tags: ["a"] }));
is<Fragment>()(sql.json(null));
is<Fragment>()(sql.value(new Date(), t.unixSeconds));
is<Fragment>()(sql.value(null, t.int));
is<Fragment>()(sql.value(["a"], t.array(t.text)));
is<Fragment>()(sql.value("live", t.enum(["draft", "live"])));
is<Fragment>()(sql.dialect({ sqlite: one, postgres: one }));
is<Fragment>()(sql.unsafe("desc"));

is<List<number>>()(inArgs(ids));
is<List<string>>()(inArgs(new Set<string>()));
is<List<number>>()(inArgs(new Map<number, string>().keys()));
is<List<Fragment>>()(inArgs([sql.value(1, t.int)]));
is<List<(string | number)[]>>()(inArgs(ids.map((id) => [id, String(id)])));
is<Fragment>()(sql`id in ${inArgs([1, null])} and (a, b) in ${inArgs([[1, "a"]] as const)}`);

is<{ text: string; args: Param[] }>()(render(one, "sqlite"));
is<{ text: string; args: Param[] }>()(render(one.into(t.int), "postgres"));
