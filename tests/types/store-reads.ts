import { batch, type Db, expectRows, t } from "rowkit";
import {
  belongsTo,
  gt,
  hasMany,
  type InferRow,
  type NumberedPage,
  type Page,
  store,
  table,
} from "rowkit/table";
import { is } from "./is.ts";

declare const db: Db;

const posts = table("posts", { id: t.int, authorId: t.int, title: t.text }, { key: ["id"] });
const likes = table("likes", { userId: t.int, postId: t.int }, { key: ["userId", "postId"] });

type Post = InferRow<typeof posts>;
type Like = InferRow<typeof likes>;
type Liked = { id: number; likes: Like[] };

const mine = store(db, posts, { scope: { authorId: 1 } });
const relations = { likes: hasMany(likes, "postId") };
const liked = { select: ["id"], with: relations } as const;

export async function reads(): Promise<void> {
  is<Post>()(await mine.get(1));
  is<Liked>()(await mine.get(1, liked));
  is<Like>()(await store(db, likes).get({ userId: 1, postId: 1 }));
  is<Post[]>()(await mine.find({ where: { id: gt(1) }, orderBy: ["-id"], limit: 2, offset: 1 }));
  is<Liked[]>()(await mine.find(liked));
  is<{ id: number; authorId: number }[]>()(await mine.find({ omit: ["title"] }));
  is<Post | undefined>()(await mine.findOne());
  is<Liked | undefined>()(await mine.findOne(liked));
  is<number>()(await mine.count({ where: { title: "a" } }));
  is<boolean>()(await mine.exists());
  is<Page<Post>>()(await mine.page({ after: "cursor" }));
  is<Page<Liked>>()(await mine.page(liked));
  is<NumberedPage<Post>>()(await mine.numberedPage({ page: 2 }));
  is<NumberedPage<Liked>>()(await mine.numberedPage(liked));
  for await (const post of mine.iterate({ batchSize: 10 })) is<Post>()(post);
  for await (const post of mine.iterate(liked)) is<Liked>()(post);
  is<Liked[]>()(await mine.load([{ id: 1 }], relations));
  is<Liked>()(await mine.load({ id: 1 }, relations));
}

export async function readsInABatch(): Promise<void> {
  const later = mine.forBatch;
  is<[Post, Post[], Post | undefined, number, boolean, Page<Post>, NumberedPage<Post>]>()(
    await batch(db, [
      later.get(1),
      later.find(),
      later.findOne(),
      later.count(),
      later.exists(),
      later.page(),
      later.numberedPage(),
    ]),
  );
  is<[Liked, Liked[], Liked | undefined, Page<Liked>, NumberedPage<Liked>, Liked[], Liked]>()(
    await batch(db, [
      later.get(1, liked),
      expectRows(later.find(liked), 2),
      later.findOne(liked),
      later.page(liked),
      later.numberedPage(liked),
      later.load([{ id: 1 }], relations),
      later.load({ id: 1 }, relations),
    ]),
  );
  const [like] = await batch(db, [
    store(db, likes).forBatch.get(
      { userId: 1, postId: 1 },
      { select: ["userId"], with: { post: belongsTo(posts, "postId") } },
    ),
  ]);
  is<{ userId: number; post: Post | null }>()(like);
  // @ts-expect-error: it takes a request for each page
  later.iterate();
}
