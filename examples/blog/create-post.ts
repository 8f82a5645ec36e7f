import { batch, DbError, type Queryable, sql, t } from "rowkit";
import { type InferInsert, insertInto } from "rowkit/table";
import { tagPost } from "./queries.ts";
import { posts, tags } from "./tables.ts";

/**
 * Writes a post with its tags, all or nothing, and returns its id. It is a batch rather than a
 * transaction so that it runs on D1 too: the last statement finds the new rows by their names.
 */
export async function createPost(db: Queryable, post: InferInsert<typeof posts>, names: string[]) {
  if (names.length > 10) throw new DbError("invalid_input", "tags: a post has at most 10");
  const [[id]] = await batch(db, [
    sql`${insertInto(posts).values(post)} returning id`.into(t.int),
    // Sorted, so that two writers lock new tags in the same order and never deadlock.
    insertInto(tags)
      .values(names.toSorted().map((name) => ({ name })))
      .onConflictDoNothing(),
    tagPost({ slug: post.slug, names }),
  ]);
  return id as number;
}
