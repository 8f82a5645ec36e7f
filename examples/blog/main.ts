import { env } from "node:process";
import { connect } from "rowkit/connect";
import { migrate } from "rowkit/migrate";
import { blog } from "./app.ts";
import { migrations } from "./migrations.ts";

const db = await connect(env.DATABASE_URL ?? ":memory:");
await migrate(db, migrations);

// Bun reads `hostname` from here, and PORT from the environment. `deno serve` takes both as flags.
export default { hostname: "127.0.0.1", fetch: blog(db).fetch };
