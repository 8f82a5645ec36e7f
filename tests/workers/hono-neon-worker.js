import { neonConfig, Pool } from "@neondatabase/serverless";
import { fromPg } from "rowkit";
import { notesApp } from "./hono-app.js";

// Neon's is the one Postgres client that needs no nodejs_compat.

export default notesApp({
  neon({ DATABASE_URL, RELAY }) {
    neonConfig.wsProxy = (_, port) => `${RELAY}/${port}`;
    neonConfig.useSecureWebSocket = false;
    neonConfig.pipelineConnect = false;
    return [fromPg, new Pool({ connectionString: DATABASE_URL, max: 2 })];
  },
});
