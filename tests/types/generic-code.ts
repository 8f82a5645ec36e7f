import { type Db, sql } from "rowkit";
import {
  asc,
  desc,
  eq,
  not,
  type Order,
  type Roles,
  type Select,
  type Store,
  select,
  store,
  type Table,
  type Test,
  type Where,
} from "rowkit/table";
import { posts, type User, users } from "./blog-tables.ts";

declare const db: Db;

// Helpers that a user writes over any table, and type arguments that are written out.

export const newestBy = <Name extends string>(name: Name): Order<Name> => desc(name);
export const equalTo = <V extends object>(value: V): Test<V> => eq(value);
export const anyRow = <Row>(from: Table<Row>) => select().from(from).where(sql`true`).limit(1);
export const sorted = <Row>(rows: Store<Row>, where: Where<Row>, by: keyof Row & string) =>
  rows.find({ where, orderBy: [asc(by)] });
const first = <S>(query: Select<S, "posts">) => query.where(eq(posts.c.id, 1)).limit(1);
first(select({ id: posts.c.id }).from(posts));

await store(db, posts).find({ orderBy: [desc<"title">("title"), desc<never>(posts.c.id)] });
[1, 2].map((id) => eq(id)).map(not);

const written: Table<User, "users", Roles<"id", "id", never, "id">> = users;
export const inferred: typeof users = written;
