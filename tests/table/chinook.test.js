import assert from "node:assert/strict";
import { execScript, scanRow, t } from "rowkit";
import {
  count,
  countRows,
  eq,
  hasMany,
  isNull,
  manyToMany,
  select,
  store,
  sum,
  table,
} from "rowkit/table";
import { chinookScript, noChinook } from "../support/chinook.js";
import { stopPostgres } from "../support/postgres.js";
import { teardown } from "../support/test.js";
import { onEngines } from "./blog.js";

onEngines(
  "Chinook gives its known answers",
  async ({ db, by, queries }) => {
    await execScript(db, chinookScript(db.dialect));
    const declare = (name, fields, ...key) =>
      table(by(name.replace("_", ""), name), fields, {
        key,
        naming: by("PascalCase", "snake_case"),
      });
    const artists = declare("artist", { artistId: t.int, name: t.text }, "artistId");
    const albums = declare("album", { albumId: t.int, artistId: t.int, title: t.text }, "albumId");
    const tracks = declare(
      "track",
      { trackId: t.int, albumId: t.int, composer: t.text.nullable(), unitPrice: t.decimal },
      "trackId",
    );
    const playlists = declare("playlist", { playlistId: t.int }, "playlistId");
    const entries = declare(
      "playlist_track",
      { playlistId: t.int, trackId: t.int },
      "playlistId",
      "trackId",
    );

    const joined = (selection) =>
      select(selection).from(artists).leftJoin(albums, eq(albums.c.artistId, artists.c.artistId));
    assert.equal(
      await scanRow(db, joined(count(albums.c.albumId)).where(eq(artists.c.name, "Iron Maiden"))),
      21,
    );
    assert.equal(await scanRow(db, countRows(joined(artists).where(isNull(albums.c.albumId)))), 71);
    assert.equal(await scanRow(db, select(sum(tracks.c.unitPrice)).from(tracks)), "3680.97");

    queries.length = 0;
    const all = await store(db, artists).find({
      with: {
        albums: hasMany(albums, "artistId", { with: { tracks: hasMany(tracks, "albumId") } }),
      },
    });
    assert.equal(queries.length, by(3, 1));
    assert.equal(all.find(({ name }) => name === "Iron Maiden").albums.length, 21);
    assert.equal(all.filter((artist) => !artist.albums.length).length, 71);
    assert.equal(
      all.flatMap((artist) => artist.albums.flatMap((album) => album.tracks)).length,
      3503,
    );
    const lists = await store(db, playlists).find({
      with: { tracks: manyToMany(tracks, { through: entries, from: "playlistId", to: "trackId" }) },
    });
    assert.equal(lists.flatMap((list) => list.tracks).length, 8715);

    for (const orderBy of [["composer"], ["-composer", "unitPrice"]]) {
      const seen = [];
      let after;
      do {
        const page = await store(db, tracks).page({ orderBy, limit: 100, after });
        seen.push(...page.rows.map(({ trackId }) => trackId));
        after = page.next;
      } while (after);
      assert.deepEqual([seen.length, new Set(seen).size], [3503, 3503]);
    }
  },
  { skip: noChinook },
);

teardown("Postgres", stopPostgres);
