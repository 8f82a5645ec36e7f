// Written by `rowkit generate`. Edit the .sql files, and run it again.
import { type Fragment, inArgs, type Query, sql, t } from "rowkit";

export type TagCountsRow = {
  name: string;
  posts: number;
};

const TagCountsRow = t.row({
  name: t.text,
  posts: t.int,
});

/** The tags that are in use, the commonest first. */
export function tagCounts(): Query<TagCountsRow> {
  return sql`
    select name, count(*) as posts
    from tags join post_tags on tag_id = id
    group by name
    order by posts desc, name
    limit 100
  `.into(TagCountsRow);
}

export type TagPostParams = {
  slug: string;
  names: readonly string[];
};

/** Gives a post these tags, which must exist. */
export function tagPost(params: TagPostParams): Fragment {
  return sql`
    insert into post_tags (post_id, tag_id)
    select posts.id, tags.id from posts, tags
    where posts.slug = ${params.slug} and tags.name in (${inArgs(params.names)})
  `;
}
