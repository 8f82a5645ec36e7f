import { t } from "rowkit";
import { type InferRow, table } from "rowkit/table";

export const users = table(
  "users",
  { id: t.int, name: t.text, managerId: t.int.nullable() },
  { key: ["id"], generated: ["id"] },
);

export const posts = table(
  "posts",
  {
    id: t.int,
    authorId: t.int,
    title: t.text,
    state: t.enum(["draft", "live"]),
    views: t.int,
    price: t.decimal.nullable(),
    isPinned: t.bool,
    meta: t.json<{ color: string }>(),
    createdAt: t.timestamp,
  },
  {
    key: ["id"],
    generated: ["id"],
    defaults: { state: "draft", views: 0, isPinned: false, meta: { color: "red" } },
    createdAt: "createdAt",
  },
);

export type User = { id: number; name: string; managerId: number | null };
export type Post = InferRow<typeof posts>;
export type State = "draft" | "live";
