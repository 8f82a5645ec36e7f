// Written by `rowkit generate`. Edit the .sql files, and run it again.
import { type Fragment, type Infer, inArgs, type Query, sql, t } from "rowkit";
import * as tables from "./tables.ts";

export type AddUserParams = {
  id: number;
  name: string;
  email: string | null;
};

export function addUser(params: AddUserParams): Fragment {
  return sql`
    insert into users (id, name, email) values (${params.id}, ${params.name}, ${params.email})
  `;
}

export type AddPostParams = {
  id: number;
  authorId: number;
  editorId: number | null;
  title: string;
  state: "draft" | "live";
  views: number;
  isPinned: boolean;
  writtenAt: Date;
  seenAt: Date | null;
  meta: Infer<typeof tables.posts.c.details.type> | null;
  price: Infer<typeof tables.posts.c.price.type>;
  cover: Uint8Array | null;
};

export type AddPostRow = {
  id: number;
  state: "draft" | "live";
};

const AddPostRow = t.row({
  id: t.int,
  state: t.enum(["draft", "live"]),
});

export function addPost(params: AddPostParams): Query<AddPostRow> {
  return sql`
    insert into posts (
      id, author_id, editor_id, title, state, views, is_pinned, written_at, seen_at, meta, price, cover
    ) values (${params.id}, ${params.authorId}, ${params.editorId}, ${params.title}, ${params.state}, ${params.views}, ${params.isPinned}, ${sql.value(params.writtenAt, t.timestamp)}, ${sql.value(params.seenAt, t.unixMillis)}, ${sql.value(params.meta, tables.posts.c.details.type)}, ${sql.value(params.price, tables.posts.c.price.type)}, ${params.cover})
    returning id, state
  `.into(AddPostRow);
}

export type PostsByParams = {
  authors: readonly number[];
  least: number;
};

export type PostsByRow = {
  id: number;
  title: string;
  editorName: string | null;
};

const PostsByRow = t.row({
  id: t.int,
  title: t.text,
  editorName: t.text.nullable(),
});

/** The posts of some authors, /* with *\/ their editors. */
export function postsBy(params: PostsByParams): Query<PostsByRow> {
  return sql`
    select p.id, p.title, e.name as editor_name
    from posts p left join users e on e.id = p.editor_id
    where p.author_id in (${inArgs(params.authors)}) and p.views >= ${params.least}
    order by p.id
  `.into(PostsByRow);
}

export type PostWithEditorParams = {
  id: number;
};

export type PostWithEditorRow = {
  state: "draft" | "live";
  isPinned: boolean;
  writtenAt: Date;
  seenAt: Date | null;
  meta: Infer<typeof tables.posts.c.details.type> | null;
  price: Infer<typeof tables.posts.c.price.type>;
  cover: Uint8Array | null;
  editor: {
    id: number;
    name: string;
    email: string | null;
  } | null;
};

const PostWithEditorRow = t.row({
  state: t.enum(["draft", "live"]),
  isPinned: t.bool,
  writtenAt: t.timestamp,
  seenAt: t.unixMillis.nullable(),
  meta: tables.posts.c.details.type,
  price: tables.posts.c.price.type,
  cover: t.bytes.nullable(),
  editor: t.row({
    id: t.int,
    name: t.text,
    email: t.text.nullable(),
  }).nullable(),
});

export function postWithEditor(params: PostWithEditorParams): Query<PostWithEditorRow> {
  return sql`
    select p.state, p.is_pinned, p.written_at, p.seen_at, p.meta, p.price, p.cover,
      e.id as "editor.id", e.name as "editor.name", e.email as "editor.email"
    from posts p left join users e on e.id = p.editor_id
    where p.id = ${params.id}
  `.into(PostWithEditorRow);
}

export type UsersByEmailParams = {
  email: string | null;
};

export type UsersByEmailRow = {
  id: number;
};

const UsersByEmailRow = t.row({
  id: t.int,
});

export function usersByEmail(params: UsersByEmailParams): Query<UsersByEmailRow> {
  return sql`
    select id from users where ${params.email} is null or email = ${params.email} order by id
  `.into(UsersByEmailRow);
}

export type PostsInStateParams = {
  state: "draft" | "live" | null;
  since: Date | null;
};

export type PostsInStateRow = {
  id: number;
};

const PostsInStateRow = t.row({
  id: t.int,
});

export function postsInState(params: PostsInStateParams): Query<PostsInStateRow> {
  return sql`
    select id from posts
    where (state = ${params.state} or ${params.state} is null) and (written_at > ${sql.value(params.since, t.timestamp)} or ${sql.value(params.since, t.timestamp)} is null)
    order by id
  `.into(PostsInStateRow);
}

export type PostsSeenAtParams = {
  times: readonly Date[];
  states: readonly ("draft" | "live")[];
};

export type PostsSeenAtRow = {
  id: number;
};

const PostsSeenAtRow = t.row({
  id: t.int,
});

export function postsSeenAt(params: PostsSeenAtParams): Query<PostsSeenAtRow> {
  return sql`
    select id from posts where seen_at in (${inArgs(params.times.map((each) => sql.value(each, t.unixMillis)))}) and state not in (${inArgs(params.states)})
  `.into(PostsSeenAtRow);
}

export type RenameUserParams = {
  name: string | null;
  id: number;
};

export function renameUser(params: RenameUserParams): Fragment {
  return sql`
    update users set name = coalesce(${params.name}, name) where id = ${params.id}
  `;
}

export type TotalsRow = {
  count: number;
  income: Infer<typeof tables.money>;
  latest: number | null;
  oddText: string;
};

const TotalsRow = t.row({
  count: t.int.from("count(*)"),
  income: tables.money,
  latest: t.int.nullable(),
  oddText: t.text,
});

export function totals(): Query<TotalsRow> {
  return sql`
    select count(*), sum(price) as income, 1 as latest, 'a\`\${b}\\n:c ?
  d' as odd_text
    from posts
  `.into(TotalsRow);
}

export type EchoParams = {
  n: number;
};

export type EchoRow = {
  n: number;
};

const EchoRow = t.row({
  n: t.int,
});

export function echo(params: EchoParams): Query<EchoRow> {
  return sql`
    select ${sql.value(params.n, t.int)} as n
  `.into(EchoRow);
}

export type PostsWrittenAtParams = {
  times: readonly Infer<typeof tables.millis>[];
};

export type PostsWrittenAtRow = {
  id: number;
};

const PostsWrittenAtRow = t.row({
  id: t.int,
});

export function postsWrittenAt(params: PostsWrittenAtParams): Query<PostsWrittenAtRow> {
  return sql`
    select id from posts where written_at in (${inArgs(params.times.map((each) => sql.value(each, tables.millis)))}) order by id
  `.into(PostsWrittenAtRow);
}
