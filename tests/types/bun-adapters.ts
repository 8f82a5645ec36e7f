// Only tsc checks this file: Deno has no types for Bun's modules.
import { Database } from "bun:sqlite";
import { SQL, sql } from "bun";
import { type Db, fromBunSql, fromBunSqlite } from "rowkit";
import { is } from "./is.ts";

is<Db>()(fromBunSql(sql));
is<Db>()(fromBunSql(new SQL("postgres:///app"), { timeout: 1000 }));
is<Db>()(fromBunSqlite(new Database(":memory:")));
is<Db>()(fromBunSqlite(new Database("app.db"), { ambient: true }));
