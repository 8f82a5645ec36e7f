import { fromD1, scanAll, sql } from "rowkit";
import { adoptMigrations, migrate } from "rowkit/migrate";

const ALL = [
  { id: "0001_a", up: "create table a (x)" },
  { id: "0002_b", up: "create table b (x)" },
  { id: "0003_c", up: 'insert into a select "text"' },
];

/** What `wrangler d1 migrations apply` leaves after the first two. */
const APPLIED = [
  ALL[0].up,
  ALL[1].up,
  "create table d1_migrations (id integer primary key autoincrement, name text unique, applied_at timestamp default current_timestamp not null)",
  "insert into d1_migrations (name) values ('0001_a.sql'), ('0002_b.sql')",
];

export default {
  async fetch(_request, { DB }) {
    await DB.batch(APPLIED.map((text) => DB.prepare(text)));
    const db = fromD1(DB);
    return Response.json({
      refusal: await migrate(db, ALL).catch(({ message }) => message),
      planned: await adoptMigrations(db, ALL, { dryRun: true }),
      adopted: await adoptMigrations(db, ALL),
      applied: await migrate(db, ALL),
      rows: await scanAll(db, sql`select x from a`),
    });
  },
};
