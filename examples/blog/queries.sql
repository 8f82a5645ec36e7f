-- name: tagCounts
-- The tags that are in use, the commonest first.
select name, count(*) as posts
from tags join post_tags on tag_id = id
group by name
order by posts desc, name
limit 100;

-- name: tagPost
-- Gives a post these tags, which must exist.
insert into post_tags (post_id, tag_id)
select posts.id, tags.id from posts, tags
where posts.slug = :slug and tags.name in (:names);
