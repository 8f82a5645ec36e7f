import {
  type BatchCall,
  batch,
  type Db,
  type ExecResult,
  exec,
  expectRows,
  type Fragment,
  type Query,
  scanRow,
  sql,
  type Tx,
  t,
} from "rowkit";
import {
  type BatchStore,
  eq,
  gt,
  hasMany,
  type InferRow,
  select,
  store,
  table,
  update,
} from "rowkit/table";
import { is } from "./is.ts";

declare const db: Db;
declare const tx: Tx;
declare const signal: AbortSignal;

const posts = table(
  "posts",
  {
    id: t.int,
    authorId: t.int,
    title: t.text,
    views: t.int,
    editor: t.text.nullable(),
    deletedAt: t.timestamp.nullable(),
  },
  {
    key: ["id"],
    generated: ["id"],
    defaults: { views: 0 },
    unique: [["title"]],
    updateOnly: ["editor"],
    softDelete: "deletedAt",
  },
);
const likes = table("likes", { userId: t.int, postId: t.int }, { key: ["userId", "postId"] });

type Post = InferRow<typeof posts>;
type Like = InferRow<typeof likes>;

const all = store(db, posts);
const mine = store(tx, posts, { scope: { authorId: 1 } });
const myLikes = store(db, likes, { scope: { userId: 1 } });
const rows = [{ title: "a" }, { title: "b", views: 2 }];

export async function writes(): Promise<void> {
  is<Post>()(await all.insert({ authorId: 1, title: "a" }, { signal }));
  is<Post>()(await mine.insert({ title: sql`'a'` }));
  is<Post>()(
    await mine.upsert({ title: "a", editor: "Ed" }, { on: ["title"], update: ["editor"] }),
  );
  is<Post>()(await mine.save({ title: "a" }));
  is<Post>()(await mine.update(1, { views: sql`views + 1` }, { withDeleted: true }));
  is<number>()(await mine.updateWhere({ views: gt(1) }, { views: 0 }));
  is<Post>()(await mine.delete(1, { permanently: true }));
  is<Like>()(await myLikes.delete({ postId: 1 }));
  is<number>()(await mine.deleteWhere(sql`true`));
  is<Post>()(await mine.restore(1));

  const read = await mine.get(1, { with: { likes: hasMany(likes, "postId") } });
  is<Post>()(await mine.save(read));
  is<Post>()(await mine.update(read.id, read));
  is<Post>()(await mine.update(read.id, { ...read, title: "b" }));
}

export async function bulkWrites(): Promise<void> {
  is<number>()(await mine.insertMany(rows));
  is<number>()(await mine.insertMany(new Set(rows), { ignoreConflicts: true, signal }));
  is<number>()(await mine.insertMany([{ title: sql`'a'` }], { returning: false }));
  is<Post[]>()(await mine.insertMany(rows, { returning: true }));
  is<{ id: number }[]>()(await mine.insertMany(rows, { returning: ["id"], ignoreConflicts: true }));
  is<number>()(await mine.upsertMany(rows));
  is<number>()(await mine.upsertMany(rows, { on: ["title"], ignoreConflicts: true }));
  is<Post[]>()(await mine.upsertMany(await mine.find(), { returning: true, update: ["views"] }));
  is<{ id: number; title: string }[]>()(
    await mine.upsertMany(rows, { returning: ["id", "title"] }),
  );
  // @ts-expect-error: no such field
  await mine.insertMany(rows, { returning: ["titel"] });
  // @ts-expect-error: only an upsert has a target
  await mine.insertMany(rows, { on: ["title"] });
  // @ts-expect-error: with no scope, a row needs its author
  await all.upsertMany(rows);
}

export async function writesInABatch(): Promise<void> {
  const later = mine.forBatch;
  is<BatchCall<Post>>()(later.insert({ title: "a" }));
  is<[Post, Post, Post, Post, number, Post, number, Post, Like]>()(
    await batch(db, [
      later.insert({ title: "a" }),
      later.upsert({ title: "a" }, { on: ["title"] }),
      later.save({ title: "a" }),
      later.update(1, { views: 1 }),
      later.updateWhere({ id: 1 }, { views: 1 }),
      later.delete(1),
      later.deleteWhere({ id: 1 }),
      later.restore(1),
      myLikes.forBatch.insert({ postId: 1 }),
    ]),
  );
  is<[number, Post[], number, { id: number }[], ExecResult, number[]]>()(
    await batch(tx, [
      later.insertMany(rows),
      later.insertMany(rows, { returning: true }),
      later.upsertMany(rows),
      later.upsertMany(rows, { returning: ["id"] }),
      sql`delete from likes`,
      sql`select 1`.into(t.int),
    ]),
  );
  is<Post[]>()(
    await batch(
      db,
      rows.map((row) => later.insert(row)),
    ),
  );
  const [first, ...others] = await batch(db, [
    later.deleteWhere({ id: 1 }),
    ...rows.map((row) => later.insert(row)),
  ]);
  is<number>()(first);
  is<Post[]>()(others);
  // @ts-expect-error: that call has started
  await batch(db, [mine.insert({ title: "a" })]);
  // @ts-expect-error: only a batch runs it
  await exec(db, later.delete(1));
}

export const addLike = (into: BatchStore<Like>, like: Like): BatchCall<Like> => into.save(like);

export async function expectedRows(): Promise<void> {
  const edit = update(posts).set({ views: 0 }).where(eq(posts.c.id, 1));
  is<Fragment>()(expectRows(edit, 1));
  is<Query<number>>()(expectRows(sql`select 1`, 1).into(t.int));
  is<Post>()(await scanRow(db, expectRows(edit.returning(), 1)));
  is<[ExecResult, Post[], number]>()(
    await batch(db, [
      expectRows(edit, 1),
      expectRows(select().from(posts), 2),
      expectRows(mine.forBatch.deleteWhere({ id: 1 }), 1),
    ]),
  );
  // @ts-expect-error: that call has started
  expectRows(mine.deleteWhere({ id: 1 }), 1);
}
