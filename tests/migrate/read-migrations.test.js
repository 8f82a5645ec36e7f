import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { readMigrations } from "rowkit/migrate";
import { failure } from "../contract/case.js";
import { temporaryFolder } from "../support/folders.js";
import { noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";

const check = (name, run) => test(name, { skip: noPermissions }, run);

async function read(files) {
  using folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(folder.file(name)), { recursive: true });
    writeFileSync(folder.file(name), content);
  }
  return await readMigrations(pathToFileURL(folder.path));
}

check("files are paired and ordered by their names", async () => {
  const files = {
    "10_c.SQL": "c",
    "002_b.up.sql": "b",
    "002_b.Down.sql": "-b",
    "1_a.sqlite.sql": "s",
    "1_a.postgres.up.sql": "p",
    "1_a.down.sql": "-a",
    "1_a.down.postgres.sql": "-p",
    "1.1_fix.sql": "f",
    "README.md": "",
    "10_c.sql~": "",
    "._10_c.sql": "\0",
    "meta/journal.json": "",
  };
  assert.deepEqual(await read(files), [
    { id: "1_a", up: { sqlite: "s", postgres: "p" }, down: { sqlite: "-a", postgres: "-p" } },
    { id: "1.1_fix", up: "f" },
    { id: "002_b", up: "b", down: "-b" },
    { id: "10_c", up: "c" },
  ]);
});

check("a file reads the same in every Unicode encoding and line ending", async () => {
  const text = "-- café\nselect 'Zoë\n東京 🎉'\n";
  const utf16 = (value) => Buffer.from(value, "utf16le");
  const forms = [
    `\ufeff${text}`,
    text.replaceAll("\n", "\r\n"),
    text.replaceAll("\n", "\r"),
    `${text}\x1a`,
    ...[text, `\ufeff${text}`].flatMap((each) => [utf16(each), utf16(each).swap16()]),
  ];
  const all = await read(Object.fromEntries(forms.map((form, i) => [`${i}.sql`, form])));
  assert.deepEqual(
    all.map(({ up }) => up),
    forms.map(() => text),
  );
  const mixed = "select 'a\r\nb';\nselect 2";
  assert.equal((await read({ "1.sql": mixed }))[0].up, mixed);
});

check("what can't be read is an error that names the file", async () => {
  for (const [files, pattern] of [
    [
      { "1.sql": Buffer.from("select 1;\nselect 'é'", "latin1") },
      /1\.sql is not valid UTF-8 at line 2/,
    ],
    [{ "1.sql": Buffer.from([0xff, 0xfe, 0x61]) }, /1\.sql is not valid UTF-16LE/],
    [{ "1.sql": Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]) }, /1\.sql has NUL/],
    [{ "1.sql": "a", "1.up.sql": "b" }, /duplicate files, 1\.sql and 1\.up\.sql/],
    [{ "1_a.sql": "a", "01_a.sql": "b" }, /1_a is a duplicate of 01_a/],
    [{ "1.down.sql": "a" }, /1 has a down file .* no up file/],
    [{ "1.sql.txt": "a" }, /1\.sql\.txt would be skipped/],
    [{ "1_init/notes.txt": "a" }, /1_init would be skipped/],
  ]) {
    await failure(read(files), "migration", pattern);
  }
  await failure(readMigrations("no/such/folder"), "migration", /no\/such\/folder can't be read/);
  await failure(readMigrations(), "misuse");
});

check("rowkit/migrate and rowkit/otel bundle with no module of Node's", async () => {
  const { build, stop } = await import("esbuild");
  const entryPoints = ["migrate", "otel"].map((name) =>
    fileURLToPath(new URL(`../../src/${name}/mod.ts`, import.meta.url)),
  );
  const options = { bundle: true, write: false, outdir: "out", format: "esm", platform: "browser" };
  const { errors } = await build({ entryPoints, ...options }).finally(stop);
  assert.deepEqual(errors, []);
});
