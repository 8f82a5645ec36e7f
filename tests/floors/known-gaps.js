/** What a target lacks on its oldest driver or runtime alone. The docs list those that users meet. */
export function gapsOf(name) {
  const lacks = {};
  const skips = {};
  if (name.startsWith("@libsql/client")) {
    lacks.failedIndex = "version 0.15 does not say which statement failed";
    skips["a migration that fails leaves no change and no ledger row, and names its line"] =
      lacks.failedIndex;
    skips["a rebuild's foreign keys are checked before it commits"] = lacks.failedIndex;
  }
  if (name === "PGlite") {
    skips["a migration can build an index with no transaction"] =
      "version 0.3 fails to build one concurrently";
  }
  if (name === "PGlite" || (name === "pg" && globalThis.Deno?.version.deno.startsWith("2.2."))) {
    const reason = "the driver drops a first U+FEFF as it reads";
    skips["text keeps a first character that looks like a byte-order mark"] = reason;
    skips["every type is as exact in a relation and a computed field as in a row"] = reason;
  }
  if (globalThis.Bun?.version.startsWith("1.2.")) {
    skips["an error's stack reaches the caller"] = "Bun 1.2 keeps no stack across an await";
  }
  return { lacks, skips };
}
