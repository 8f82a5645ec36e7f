-- Queries of the kind that applications have, over the shop in ordinary.js. One is for both engines
-- unless the line before it names one. Each parameter is given the value 1.
select * from users where id = $1;
select id, name, email from users order by name limit $1;
select p.id, p.title, u.name from posts p join users u on u.id = p.author_id;
select p.id, p.title, e.name as editor from posts p left join users e on e.id = p.editor_id;
select u.name, p.title from posts p right join users u on u.id = p.author_id;
select u.name, p.title from users u full join posts p on u.id = p.author_id;
select p.title, a.name as author, e.name as editor from posts p join users a on a.id = p.author_id left join users e on e.id = p.editor_id;
select u.id, p.title, c.body from users u left join posts p on p.author_id = u.id left join comments c on c.post_id = p.id;
select u.id, p.title, c.body from users u left join posts p on p.author_id = u.id join comments c on c.post_id = p.id;
select u.id, p.title, c.body from users u left join (posts p join comments c on c.post_id = p.id) on p.author_id = u.id where c.id is not null;
select u.name, p.title, p.views from users u left join posts p on p.author_id = u.id where p.views >= $1;
select u.id, u.name from users u left join posts p on p.author_id = u.id where p.id is null;
select p.editor_id, u.name from posts p join users u on u.id = p.editor_id;
select id, bio from users where bio is not null;
select id, bio, length(bio) as size from users where bio like '%a%';
select id, published_at from posts where published_at < current_timestamp;
select id, editor_id from posts where editor_id in (1, 2, 3);
select id, editor_id from posts where editor_id = $1 or views > 1;
select id, age from users where age between 1 and 65;
select id, parent_id from comments where parent_id in (select id from comments);
select count(*) as n from users;
select count(*) as n, count(bio) as described, count(distinct role) as roles from users;
select max(views) as most, min(views) as least, sum(views) as total, avg(views) as mean from posts;
select coalesce(sum(views), 0) as total, coalesce(max(id), 0) + 1 as next from posts;
select author_id, count(*) as n, sum(views) as total, max(created_at) as latest, max(published_at) as published from posts group by author_id;
select author_id, avg(views) as mean, min(title) as first from posts group by author_id having count(*) > 1;
select u.id, u.name, count(p.id) as posts, coalesce(sum(p.views), 0) as views, max(p.views) as most from users u left join posts p on p.author_id = u.id group by u.id, u.name;
select author_id, count(*) filter (where published_at is null) as drafts, sum(views) filter (where published_at is not null) as views from posts group by author_id;
select author_id, sum(case when published_at is null then 1 else 0 end) as drafts from posts group by author_id;
select author_id, max(published_at) as latest from posts where published_at is not null group by author_id;
select author_id, max(published_at) as latest from posts group by author_id having max(published_at) is not null;
select post_id, string_agg(body, ', ') as bodies from comments group by post_id;
select user_id, sum(quantity * cents) as spent, sum(quantity * cents) / 100.0 as dollars from orders group by user_id;
select id, quantity * cents as total, cents - coalesce(discount, 0) as net, cents - discount as reduced from orders;
select id, weight * 2.2 as pounds, round(weight) as whole, weight * quantity as load from orders;
select user_id, sum(weight) as load, max(weight) as heaviest from orders group by user_id;
select id, cents / nullif(quantity, 0) as each_costs, cents % 100 as change from orders;
select id, coalesce(bio, name) as about, coalesce(bio, email) as contact, nullif(name, 'a') as other from users;
select id, upper(name) as loud, lower(email) as address, trim(name) as trimmed, substr(name, 1, 1) as initial, replace(name, ' ', '-') as slug from users;
select name || ' (' || role || ')' as label, name || email as joined, concat(name, ' ', bio) as intro from users;
select id, case when views > 100 then 'hot' when views > 10 then 'warm' else 'cold' end as heat, case when views > 1 then 'seen' end as seen from posts;
select id, case role when 'admin' then 1 else 0 end as rank, case when bio is null then 'none' else bio end as about from users;
select id, published_at is not null as is_live, views > 10 as is_read, editor_id = author_id as is_own, not pinned as is_loose from posts;
select cast(id as text) as key, cast(age as text) as age, abs(id) as size from users;
select 1 as one, 'a' as letter, current_timestamp as now, current_date as today;
select exists (select 1 from users where id = $1) as is_taken;
select u.id, (select count(*) from posts p where p.author_id = u.id) as posts, (select max(views) from posts p where p.author_id = u.id) as most from users u;
select u.id, (select title from posts p where p.author_id = u.id order by id limit 1) as first from users u;
select u.id, coalesce((select sum(cents) from orders o where o.user_id = u.id), 0) as spent, u.id in (select author_id from posts) as writes from users u;
select (select count(*) from users) as users, (select count(*) from posts) + (select count(*) from comments) as texts;
select s.author_id, s.n, u.name from (select author_id, count(*) as n from posts group by author_id) s join users u on u.id = s.author_id;
select u.name, s.n, coalesce(s.n, 0) as posts from users u left join (select author_id, count(*) as n from posts group by author_id) s on u.id = s.author_id;
with live as (select * from posts where published_at is not null) select id, title, published_at, editor_id from live;
with totals as (select count(*) as n from posts) select p.id, t.n, (select n from totals) as again from posts p cross join totals t;
with recursive thread as (select id, parent_id, body, 0 as depth from comments where parent_id is null union all select c.id, c.parent_id, c.body, t.depth + 1 from comments c join thread t on c.parent_id = t.id) select * from thread;
with recursive days (n) as (select 1 union all select n + 1 from days where n < 7) select n, count(p.id) as posts from days left join posts p on p.views = n group by n;
select id, title as text, 'post' as kind from posts union all select id, body, 'comment' from comments;
select name from users union select bio from users;
select editor_id from posts intersect select id from users;
select id from users except select editor_id from posts;
select id, row_number() over (order by views) as place, rank() over (partition by author_id order by views) as own_place, count(*) over () as total from posts;
select id, sum(views) over (order by id) as running, lag(views) over (order by id) as before, lead(views, 1, 0) over (order by id) as after from posts;
select id, first_value(title) over w as first, avg(views) over w as mean from posts window w as (order by id rows between 2 preceding and current row);
select * from (select id, title, row_number() over (partition by author_id order by views desc) as n from posts) ranked where n <= 3;
select * from post_list;
select id, editor, editor_id from post_list where editor is not null;
select u.name, l.title from users u left join post_list l on l.author = u.name;
select id, name, title from users join posts using (id);
select id, name, title from users full join posts using (id);
select distinct role from users;
insert into users (id, name, role) values (99, 'Ada', 'admin') returning *;
insert into posts (id, author_id, title, views, pinned, published_at) values (99, $1, 'Hello', 0, false, current_timestamp) returning id, created_at, published_at, editor_id;
insert into users (id, name, role, bio) values ($1, 'Ada', 'admin', 'Hi') on conflict (id) do update set bio = excluded.bio returning id, name, bio;
update posts set views = views + 1 where id = $1 returning id, views, published_at;
update posts set published_at = current_timestamp where published_at is null returning id, published_at;
delete from comments where parent_id is not null returning *;
-- postgres
select u.id, l.title from users u left join lateral (select title from posts where author_id = u.id order by id limit 1) l on true;
-- postgres
select u.id, l.n, l.most from users u left join lateral (select count(*) as n, max(views) as most from posts where author_id = u.id) l on true;
-- postgres
select author_id, pinned, count(*) as n, sum(views) as views, grouping(author_id) as level from posts group by rollup (author_id, pinned);
-- postgres
select role, age, count(*) as n, min(name) as first from users group by role, cube (age);
-- postgres
select author_id, array_agg(id) as ids, json_agg(title) as titles, bool_or(pinned) as has_pinned from posts group by author_id;
-- postgres
select u.id, coalesce(jsonb_agg(jsonb_build_object('id', p.id)) filter (where p.id is not null), '[]') as posts from users u left join posts p on p.author_id = u.id group by u.id;
-- postgres
select date_trunc('day', created_at) as day, count(*) as n from posts group by 1;
-- postgres
select id, extract(year from created_at) as year, extract(epoch from now() - created_at) as age, created_at::date as day, created_at + interval '1 day' as expires from posts;
-- postgres
select id, to_char(created_at, 'YYYY-MM') as month, extract(dow from created_at) as weekday from posts;
-- postgres
select distinct on (author_id) author_id, id, title from posts order by author_id, views desc;
-- postgres
select id, settings ->> 'theme' as theme, settings ? 'theme' as has_theme, to_jsonb(u) as whole, greatest(age, 18) as age from users u;
-- postgres
select id, settings ->> 'theme' as theme from users where settings ->> 'theme' is not null;
-- postgres
select n, p.title from generate_series(1, 3) n left join posts p on p.id = n;
-- postgres
select id, ts_rank(to_tsvector(title), plainto_tsquery('a')) as rank, array(select id from comments where post_id = p.id) as comments from posts p;
-- postgres
select author_id, percentile_cont(0.5) within group (order by views) as median, round(avg(views), 2) as mean, count(*)::int as n, stddev(views) as spread from posts group by author_id;
-- postgres
with gone as (delete from comments where post_id = $1 returning id) select count(*) as n from gone;
-- postgres
update posts p set editor_id = u.id from users u where u.id = p.author_id returning p.id, p.editor_id, u.name, u.bio;
-- sqlite
select id, ifnull(bio, '') as bio, iif(age > 17, 'adult', 'minor') as stage, max(id, 2) as larger, printf('%05d', id) as code from users;
-- sqlite
select u.id, json_group_array(p.title) as titles, group_concat(p.title) as listed, total(p.views) as views from users u left join posts p on p.author_id = u.id group by u.id;
-- sqlite
select author_id, title, max(views) as views from posts group by author_id;
-- sqlite
select title, max(views) as views from posts;
-- sqlite
select rowid as n, json_object('id', id, 'name', name) as card, settings ->> 'theme' as theme from users;
-- sqlite
select date(created_at) as day, count(*) as n from posts group by day;
-- sqlite
select id, strftime('%Y', created_at) as year, datetime('now', '-7 days') as since, unixepoch() as now from posts;
-- sqlite
select u.id, e.fullkey, e.type from users u, json_each(u.settings) e;
