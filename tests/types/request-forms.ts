import { type Db, sql, t } from "rowkit";
import { type ListQuery, parseFilter, parseInsert, parseList, parsePatch } from "rowkit/request";
import { and, type Condition, desc, select, store, update } from "rowkit/table";
import { type Post, posts, type State, users } from "./blog-tables.ts";
import { is } from "./is.ts";

declare const db: Db;
declare const request: Request;
const all = store(db, posts);

for (const query of [request.url, new URL(request.url), new URLSearchParams()]) {
  is<ListQuery<Post, "id">>()(parseList(posts, query, { select: ["id"] }));
}
const list = parseList(posts, request.url, {
  select: ["id", "title"],
  filter: ["state"],
  sort: ["views"],
  range: ["createdAt"],
  search: ["title"],
  defaultOrder: ["-views", desc("price", { nulls: "last" }), desc(posts.c.id)],
  defaultLimit: 10,
  maxLimit: 50,
  form: true,
  ignore: ["lang"],
  ignoreUnknown: true,
});
type Listed = { id: number; title: string }[];
is<Listed>()(await all.find({ ...list, where: and(list.where, { state: "live" }) }));
is<Listed>()((await all.page(list)).rows);
is<Listed>()((await all.numberedPage(list)).rows);
select()
  .from(posts)
  .where(list.where)
  .orderBy(...(list.orderBy ?? []))
  .limit(list.limit);

is<Condition>()(parseFilter(posts, await request.text(), { filter: ["views", "meta.color"] }));
is<Condition>()(parseFilter(posts, ["=", "views", 1], { filter: ["views"] }));

for (const body of [await request.text(), await request.formData(), new URLSearchParams(), {}]) {
  is<{ title: string; state?: State | undefined }>()(
    parseInsert(posts, body, { write: ["title", "state"] }),
  );
  is<{ price?: string | null | undefined }>()(parsePatch(posts, body, { write: ["price"] }));
}
const extra = { password: t.text, remember: t.bool };
const reading = { ignore: ["token"], ignoreUnknown: true, form: true, maxBytes: 1000 };
is<{ name: string; password: string; remember?: boolean }>()(
  parseInsert(users, "", { write: ["name"], extra, required: ["password"], ...reading }),
);
is<{ name?: string | undefined; password: string; remember?: boolean }>()(
  parsePatch(users, "", { write: ["name"], extra, required: ["password"], ...reading }),
);
// @ts-expect-error: only an extra field can be made required
parseInsert(users, "", { write: ["name"], extra, required: ["name"] });

// What takes the result has no say in its type.
await store(db, users).insert(parseInsert(users, "", { write: ["name"] }));
await all.update(1, parsePatch(posts, "", { write: ["title"] }));
update(posts).set(parsePatch(posts, "", { write: ["title"] }));
sql`insert into users ${users.values(parseInsert(users, "", { write: ["name"] }))}`;
// @ts-expect-error: the app must add the author
await all.insert(parseInsert(posts, "", { write: ["title"] }));
