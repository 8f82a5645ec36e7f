import { type Db, type Fragment, type Row, sql, t } from "rowkit";
import {
  desc,
  type Field,
  gt,
  type InferInsert,
  type InferPatch,
  type InferRow,
  insertInto,
  isIn,
  isNull,
  type Source,
  store,
  type Table,
  type TableOptions,
  table,
} from "rowkit/table";
import { posts, type User, users } from "./blog-tables.ts";
import { is } from "./is.ts";

const fields = {
  id: t.int,
  userId: t.int,
  email: t.text.from("e_mail"),
  plan: t.enum(["free", "paid"]),
  note: t.text.nullable(),
  createdAt: t.timestamp,
  updatedAt: t.unixMillis,
  deletedAt: t.timestamp.nullable(),
};
const accounts = table("accounts", fields, {
  schema: "billing",
  naming: "verbatim",
  key: ["id"],
  generated: ["id"],
  defaults: { plan: "free", email: () => "", userId: sql`0` },
  unique: [["userId", "plan"]],
  indexes: [
    ["userId", "-createdAt"],
    { fields: ["-plan"], where: sql`note is null` },
    { name: "by_email", unique: true, fields: (c) => ["userId", desc(sql`lower(${c.email})`)] },
    { name: "by_note", unique: true, fields: [sql`trim(note)`], where: (c) => isNull(c.deletedAt) },
  ],
  checks: { known: (c) => isIn(c.plan, ["free"]), positive: (c) => gt(c.id, 0), raw: sql`id < 9` },
  references: [
    { fields: ["userId"], table: users, to: ["id"], onDelete: "cascade", onUpdate: "restrict" },
    { fields: ["id"], table: () => accounts },
  ],
  createOnly: ["userId"],
  updateOnly: ["note"],
  createdAt: "createdAt",
  updatedAt: "updatedAt",
  softDelete: "deletedAt",
});

is<{ line: string }>()({} as InferRow<ReturnType<typeof log>>);
is<"id" | "userId" | "email" | "plan" | "createdAt" | "updatedAt" | "deletedAt">()(
  {} as keyof InferInsert<typeof accounts>,
);
is<"email" | "plan" | "note" | "deletedAt">()({} as keyof InferPatch<typeof accounts>);

function log(name: string) {
  return table(name, { line: t.text }, { naming: (field) => field.toUpperCase() });
}
const shared = { key: ["id"], checks: { n: (c) => gt(c.id, 0) } } satisfies TableOptions<{
  id: number;
}>;
export const tables: Table[] = [accounts, log("a.b"), table("x", { id: t.int }, shared)];
export const ofUsers: Table<User> = users;

// @ts-expect-error: no such field
table("x", { id: t.int }, { checks: { n: (c) => gt(c.di, 0) } });
// @ts-expect-error: a value of another type
table("x", { id: t.int }, { checks: { n: (c) => gt(c.id, "0") } });
// @ts-expect-error: no such field
table("x", { id: t.int }, { indexes: [{ name: "i", fields: ["di", sql`1`] }] });
// @ts-expect-error: an index on an expression needs a name
table("x", { id: t.int }, { indexes: [[sql`1`]] });

insertInto(accounts).values({}).onConflictDoNothing("by_email");
insertInto(accounts).values({}).onConflictDoUpdate("by_note", { plan: "paid" });
declare const db: Db;
await store(db, accounts).upsert({}, { on: "by_email" });
await store(db, accounts).upsertMany([{}], { on: "by_note" });
// @ts-expect-error: a field is no index
await store(db, accounts).upsert({}, { on: "email" });
// @ts-expect-error: a field is no index
insertInto(accounts).values({}).onConflictDoNothing("email");
// @ts-expect-error: it declares no index
insertInto(users).values({ name: "" }).onConflictDoNothing("by_email");

// A table in SQL that is written by hand

is<Field<number | null, "users">>()(users.c.managerId);
is<Row<User>>()(users.row);
is<Source<User, "boss">>()(users.as("boss"));
is<Fragment>()(users.columns());
is<Fragment>()(users.as("boss").columns({ qualified: false, prefix: "boss" }));
is<Fragment>()(posts.set({ state: "live", price: null, views: sql`views + 1`, title: undefined }));
is<Fragment>()(posts.values({ authorId: 1, title: sql`upper('a')` }));
is<Fragment>()(users.values([{ name: "Ann" }, { name: "Bob", managerId: 1 }]));
// @ts-expect-error: it is generated
posts.set({ id: 1 });
// @ts-expect-error: a value of another type
posts.set({ views: "1" });
// @ts-expect-error: it lacks a required field
posts.values({ title: "a" });
