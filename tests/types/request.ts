import { hc } from "hono/client";
import { type Db, t } from "rowkit";
import { parseFilter, parseInsert, parseList, parsePatch } from "rowkit/request";
import { and, eq, store, table } from "rowkit/table";
import type { blog } from "../../examples/blog/app.ts";

declare const db: Db;
declare const url: string;
declare const body: unknown;

const users = table(
  "users",
  { id: t.int, name: t.text, bio: t.text.nullable(), hash: t.text, meta: t.json() },
  { key: ["id"], generated: ["id"], defaults: { meta: null } },
);
const all = store(db, users);

// Rows have the listed fields and no others.
const list = parseList(users, url, { select: ["id", "name"], sort: ["name"] });
const { rows } = await all.page(list);
rows satisfies { id: number; name: string }[];
// @ts-expect-error
rows[0]?.hash;
await all.find({ ...list, where: and(list.where, eq(users.c.id, 1)) });
// @ts-expect-error The client's `where` would replace the app's.
await all.find({ where: { id: 1 }, ...list });
// @ts-expect-error
parseList(users, url, { select: ["id"], filter: ["nmae"] });
// @ts-expect-error
parseList(users, url, { select: ["id"], defaultOrder: ["-nmae"] });
// @ts-expect-error Nothing is shown unless it is listed.
parseList(users, url, {});

await all.count({ where: parseFilter(users, body, { filter: ["name", "meta.color"] }) });
// @ts-expect-error
parseFilter(users, body, { filter: ["mtea.color"] });

// What the client may not write, the app must add.
const given = parseInsert(users, body, { write: ["name", "bio"] });
given satisfies { name: string; bio?: string | null | undefined };
await all.insert({ ...given, hash: "" });
// @ts-expect-error
await all.insert(given);

const { password, ...patch } = parsePatch(users, body, {
  write: ["name", "bio"],
  extra: { password: t.text },
});
password satisfies string | undefined;
// @ts-expect-error An extra field may be absent.
password satisfies string;
await all.update(1, patch);
// @ts-expect-error No patch sets a generated field.
parsePatch(users, body, { write: ["id"] });

// The types of a parsed list reach Hono's client.
const [post] = await (await hc<ReturnType<typeof blog>>("/").api.posts.$get()).json();
post satisfies { createdAt: string; tags: { name: string }[] } | undefined;
// @ts-expect-error
post?.body;
