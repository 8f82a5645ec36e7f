-- The tests generate sqlite.ts and postgres.ts from this file.

-- name: AddUser :exec
insert into users (id, name, email) values ($1, $2, $3);

-- name: addPost :one
insert into posts (
  id, author_id, editor_id, title, state, views, is_pinned, written_at, seen_at, meta, price, cover
) values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
returning id, state;

-- The posts of some authors, /* with */ their editors.
-- name: postsBy
select p.id, p.title, e.name as editor_name
from posts p left join users e on e.id = p.editor_id
where p.author_id in (:authors) and p.views >= :least
order by p.id;

-- name: postWithEditor
select p.state, p.is_pinned, p.written_at, p.seen_at, p.meta, p.price, p.cover,
  e.id as "editor.id", e.name as "editor.name", e.email as "editor.email"
from posts p left join users e on e.id = p.editor_id
where p.id = @id;

-- name: usersByEmail :many
select id from users where :email is null or email = :email order by id;

-- name: postsInState
select id from posts
where (state = :state or :state is null) and (written_at > :since or :since is null)
order by id;

-- name: postsSeenAt
select id from posts where seen_at in (sqlc.slice('times')) and state not in (:states);

-- name: renameUser :execrows
update users set name = coalesce(sqlc.narg(name), name) where id = sqlc.arg(id);

-- name: totals
-- column: income money not null
-- column: latest null
select count(*), sum(price) as income, 1 as latest, 'a`${b}\n:c ?
  d' as odd_text
from posts;

-- name: echo
-- param: n int
-- column: n int
select :n as n;

-- name: postsWrittenAt
-- param: times millis
select id from posts where written_at in (:times) order by id;
