import {
  batch,
  begin,
  type Db,
  type ExecResult,
  exec,
  type Infer,
  inArgs,
  isDbError,
  type Queryable,
  scanAll,
  scanFirst,
  scanIter,
  scanMaybe,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { z } from "zod";
import { is } from "./is.ts";

declare const db: Db;

const Post = t.row({
  id: t.int,
  views: t.bigint,
  state: t.enum(["draft", "live"]),
  editedAt: t.timestamp.nullable().from("at"),
  tags: t.array(t.text.nullable()),
  settings: t.json(z.object({ wide: z.boolean() })),
  extra: t.json(),
  home: t.custom(t.text.nullable(), { decode: (text) => new URL(text), encode: (url) => url.href }),
  author: t.row({ name: t.text }).nullable(),
});
type Post = {
  id: number;
  views: bigint;
  state: "draft" | "live";
  editedAt: Date | null;
  tags: (string | null)[];
  settings: { wide: boolean };
  extra: unknown;
  home: URL | null;
  author: { name: string } | null;
};
const posts = sql`select`.into(Post);

is<Post>()({} as Infer<typeof Post>);
is<Post>()(await scanRow(db, posts));
is<Post | undefined>()(await scanMaybe(db, posts));
is<Post | undefined>()(await scanFirst(db, posts));
is<Post[]>()(await scanAll(db, posts));
for await (const post of scanIter(db, posts)) is<Post>()(post);
is<number>()(await scanRow(db, sql`select`.into(t.int)));
is<{ n: number }>()(
  await scanRow(db, sql`select`.into(z.object({ n: z.string().transform(Number) }))),
);
is<Record<string, unknown>[]>()(await scanAll(db, sql`select`));
is<[ExecResult, Post[]]>()(await batch(db, [sql`delete`, posts]));
is<Post>()(await withTx(db, (tx) => withTx(tx, (inner: Queryable) => scanRow(inner, posts))));
await (await begin(db)).commit();

declare const error: unknown;
if (isDbError(error, "unique")) is<"unique">()(error.kind);

// @ts-expect-error: the check itself can fail
is<Post>()(await scanMaybe(db, posts));
// @ts-expect-error: a string is no query
await exec(db, "delete from posts");
// @ts-expect-error: nor is an object that looks like one
await exec(db, { text: "delete from posts", args: [] });
// @ts-expect-error: an array needs inArgs
sql`id in ${[1, 2]}`;
// @ts-expect-error: an object needs sql.json
sql`values (${{ a: 1 }})`;
// @ts-expect-error: undefined is not NULL
sql`values (${undefined})`;
// @ts-expect-error: an await is missing
sql`values (${scanRow(db, sql`select`.into(t.int))})`;
// @ts-expect-error: a string is not a list
inArgs("abc");
// @ts-expect-error: a condition is a fragment
sql.and("id = 1");
// @ts-expect-error: the value is not of the type
sql.value("1", t.int);
// @ts-expect-error: fields need t.row
sql`select`.into({ id: t.int });
// @ts-expect-error: no such field
(await scanRow(db, posts)).title;
// @ts-expect-error: no such kind
isDbError(error, "duplicate");
// @ts-expect-error: no such level
await withTx(db, () => {}, { isolation: "snapshot" });
// @ts-expect-error: only begin's transaction is ended by hand
await withTx(db, (tx) => tx.commit());
// @ts-expect-error: connect was not awaited
await scanAll(Promise.resolve(db), posts);
