import { batch, type Db, type RowOf, scanAll } from "rowkit";
import type * as postgres from "../typed-sql/postgres.ts";
import * as sqlite from "../typed-sql/sqlite.ts";

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const same = <A, B>(_: Same<A, B>): void => {};

declare const db: Db;

export const posts = await scanAll(db, sqlite.postsBy({ authors: [1], least: 0 }));
same<typeof posts, { id: number; title: string; editorName: string | null }[]>(true);

type Post = {
  state: "draft" | "live";
  isPinned: boolean;
  writtenAt: Date;
  seenAt: Date | null;
  meta: { words: number } | null;
  price: { cents: number };
  cover: Uint8Array | null;
  editor: { id: number; name: string; email: string | null } | null;
};
same<RowOf<ReturnType<typeof sqlite.postWithEditor>>, Post>(true);
same<RowOf<ReturnType<typeof postgres.postWithEditor>>, Post>(true);
same<sqlite.PostsInStateParams, { state: "draft" | "live" | null; since: Date | null }>(true);
same<postgres.PostsInStateParams, sqlite.PostsInStateParams>(true);

export const [{ rowsAffected }] = await batch(db, [sqlite.renameUser({ id: 1, name: null })]);

// @ts-expect-error: a list is needed
sqlite.postsBy({ authors: 1, least: 0 });
// @ts-expect-error: a comparison with NULL finds nothing
sqlite.postsBy({ authors: [1], least: null });
// @ts-expect-error: it takes no argument
sqlite.totals({});
