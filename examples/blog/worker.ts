import { fromD1 } from "rowkit";
import { migrate } from "rowkit/migrate";
import { blog } from "./app.ts";
import { migrations } from "./migrations.ts";

// A flag rather than a shared promise: a Worker's request can't wait for another's I/O.
let isMigrated = false;

export default blog(async (c) => {
  const db = fromD1(c.env.DB);
  if (!isMigrated) await migrate(db, migrations);
  isMigrated = true;
  return db;
});
