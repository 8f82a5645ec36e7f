import assert from "node:assert/strict";
import { Hono } from "hono";
import { exec, execScript, inArgs, scanAll, scanIter, scanRow, sql, t } from "rowkit";
import { database, dbErrorHandler, transaction } from "rowkit/hono";
import { chinookScript, noChinook } from "../support/chinook.js";
import { stopPostgres } from "../support/postgres.js";
import { postgres4 } from "../support/targets/postgres.js";
import { libsqlFile, sqliteFile } from "../support/targets/sqlite.js";
import { teardown, test } from "../support/test.js";

// Chinook spells a column TrackId on SQLite and track_id on Postgres. One shape reads both.
const Artist = t.row({ artistId: t.int, name: t.text.nullable() });
const Invoice = t.row({ invoiceId: t.int, invoiceDate: t.timestamp, total: t.decimal });
const Track = t.row({
  trackId: t.int,
  name: t.text,
  composer: t.text.nullable(),
  milliseconds: t.int,
  unitPrice: t.decimal,
});
const key = (table) =>
  sql.dialect({ sqlite: sql.id(`${table}Id`), postgres: sql.id(`${table}_id`) });

for (const target of [sqliteFile, libsqlFile, postgres4]) {
  test(`${target.name}: Chinook loads, and reads the same`, { skip: noChinook }, async () => {
    await using db = await target.open();
    await execScript(db, chinookScript(target.dialect));
    const artists = () => scanAll(db, sql`select * from artist`.into(Artist));
    assert.equal((await artists()).length, 275);

    assert.deepEqual(
      await scanRow(db, sql`select * from invoice where ${key("invoice")} = ${1}`.into(Invoice)),
      { invoiceId: 1, invoiceDate: new Date("2021-01-01T00:00:00Z"), total: "1.98" },
    );

    let [count, milliseconds] = [0, 0];
    for await (const track of scanIter(db, sql`select * from track`.into(Track))) {
      count++;
      milliseconds += track.milliseconds;
    }
    assert.deepEqual([count, milliseconds], [3503, 1_378_778_040]);

    const odd = Array.from({ length: 100_000 }, (_, i) => 2 * i + 1);
    const listed = sql`select * from track where ${key("track")} in ${inArgs(odd)}`;
    assert.equal((await scanAll(db, listed.into(Track))).length, 1752);

    const app = new Hono().use(database(db)).onError(dbErrorHandler());
    app.post("/", transaction(), async (c) => {
      await exec(c.var.db, sql`insert into artist values (${276}, ${"New"})`);
      await exec(c.var.db, sql`insert into album values (${348}, ${"Orphan"}, ${9999})`);
      return c.body(null, 201);
    });
    assert.equal((await app.request("/", { method: "POST" })).status, 409);
    assert.equal((await artists()).length, 275);
  });
}

teardown("Postgres", stopPostgres);
