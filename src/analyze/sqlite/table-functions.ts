import { type RelationFacts, UNKNOWN_RELATION } from "../infer/relation.ts";
import type { TypeFacts } from "../tree/type.ts";
import { INTEGER_TYPE, TEXT_TYPE } from "./types.ts";

const column = (name: string, type: TypeFacts, isNonNull = false, isHidden = false) => ({
  name,
  type,
  isNonNull,
  isHidden,
});

const JSON_NODES: RelationFacts = {
  columns: [
    column("key", {}),
    column("value", {}),
    column("type", TEXT_TYPE, true),
    column("atom", {}),
    column("id", INTEGER_TYPE, true),
    column("parent", INTEGER_TYPE),
    column("fullkey", TEXT_TYPE, true),
    column("path", TEXT_TYPE, true),
    ...["json", "root", "rowid", "oid", "_rowid_"].map((name) => column(name, {}, false, true)),
  ],
};

/** The columns of one of SQLite's own table-valued functions. */
export const tableFunction = (name: string): RelationFacts =>
  /^jsonb?_(each|tree)$/.test(name) ? JSON_NODES : UNKNOWN_RELATION;
