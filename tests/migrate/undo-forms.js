const UP = "create table if not exists a (x integer);\ninsert into a values (1);\n";
const DOWN = "drop table if exists a;\n";

const inOneFile = (up, down) => ({ "1_a.sql": `${up}\n${UP}\n${down}\n${DOWN}` });
const inTwoFiles = (up, down) => ({ [`${up}.sql`]: UP, [`${down}.sql`]: DOWN });

/** Folders whose one migration makes the table `a`, with an undo part that drops it. */
export const UNDO_FORMS = {
  "node-pg-migrate": inOneFile("-- Up Migration", "-- Down Migration"),
  "node-pg-migrate, with remarks": inOneFile("-- Up Migration: a", "-- Down Migration for a"),
  "node-sqlite": inOneFile("------\n-- Up\n------", "------\n-- Down\n------"),
  "a down title alone": inOneFile("", "-- Down"),
  "a drawn title": inOneFile("-- === UP ===", "-- === DOWN ==="),
  "a block comment": inOneFile("/* up */", "/* down */"),
  "a rollback title": inOneFile("-- Up", "-- Rollback"),
  "down first": { "1_a.sql": `-- Down Migration\n${DOWN}-- Up Migration\n${UP}` },
  "no semicolon": { "1_a.sql": `${UP.slice(0, -2)}\n-- Down\n${DOWN}` },
  tern: inOneFile("", "---- create above / drop below ----"),
  MyBatis: inOneFile("-- // create a", "-- //@UNDO"),
  Play: inOneFile("-- !Ups", "-- !Downs"),
  "Play, with #": inOneFile("# It's a\n# --- !Ups", "# --- !Downs"),
  dbmate: inOneFile("-- migrate:up", "-- migrate:down"),
  goose: inOneFile("-- +goose Up", "-- +goose Down"),
  "sql-migrate": inOneFile("-- +migrate Up", "-- +migrate Down"),
  "db-migrate": inTwoFiles("1-a-up", "1-a-down"),
  "_up and _down": inTwoFiles("1_a_up", "1_a_down"),
  _rollback: inTwoFiles("1_a", "1_a_rollback"),
  __rollback: inTwoFiles("1__a", "1__a__ROLLBACK"),
  "a word before": inTwoFiles("1_a", "undo_1_a"),
  "a word between": inTwoFiles("1_up_a", "1_down_a"),
  "a number alone": inTwoFiles("1_a", "1_revert"),
  yoyo: inTwoFiles("0001.a", "0001.a.rollback"),
  Postgrator: inTwoFiles("001.do.make-a", "001.undo.drop-a"),
  Flyway: inTwoFiles("V1__a", "U1__a"),
  "Flyway, dotted": inTwoFiles("V1.2__make_a", "U1_2__drop_a"),
  Diesel: inTwoFiles("2020-01-01-000000_a/up", "2020-01-01-000000_a/down"),
};

/** Folders that can't be run with certainty, and what the refusal says. */
export const UNCLEAR_FORMS = {
  "a rollback title alone": [inOneFile("", "-- Rollback:"), /1_a has a comment at line 5/],
  "a down title with a remark": [inOneFile("", "-- Down (drops a)"), /comment at line 5/],
  "prose after an up title": [inOneFile("-- Up", "-- Down we go"), /comment at line 5/],
  "only a down part": [{ "1_a.sql": `-- Down\n${DOWN}` }, /comment at line 1/],
  "an undo file of nothing": [inTwoFiles("V1__a", "U2__b"), /U2__b is named as an undo file/],
  "an undo file by number": [inTwoFiles("1_make_a", "1_drop_a_down"), /named as an undo file/],
  repeatable: [inTwoFiles("V1__a", "R__views"), /R__views is a repeatable migration/],
  callback: [inTwoFiles("V1__a", "afterMigrate"), /afterMigrate is a callback/],
};

/** Folders with nothing to undo, though they may look so. Each leaves one row in `a`. */
export const PLAIN_FORMS = {
  prose: { "1_a.sql": `select 1;\n-- down payments\n${UP}` },
  "a remark above": { "1_a.sql": `-- Rollback:\n--   drop table a;\n${UP}` },
  "a remark below": { "1_a.sql": `${UP}-- Down\n-- drop table a;\n` },
  "a string": { "1_a.sql": `select '\n-- Down\n';\n${UP}` },
  "inside a statement": { "1_a.sql": `select 1,\n-- down\n2;\n${UP}` },
  "a name that ends in down": { "1_b.sql": "select 1", "2_scale_down.sql": UP },
  Liquibase: {
    "1_a.sql": `--liquibase formatted sql\nselect 1;\n--rollback\n${UP}--rollback ${DOWN}`,
  },
  Drizzle: { "0000_a.sql": UP.replace("\n", "--> statement-breakpoint\n") },
  sqlx: { "1_a.sql": `-- no-transaction\n${UP}` },
};
