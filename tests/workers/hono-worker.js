import { Pool } from "pg";
import postgres4 from "postgres";
import postgres3 from "postgres3";
import { fromPg, fromPostgres } from "rowkit";
import { notesApp } from "./hono-app.js";

const settings = { max: 2, fetch_types: false };

export default notesApp({
  pg: ({ DATABASE_URL }) => [fromPg, new Pool({ connectionString: DATABASE_URL, max: 2 })],
  postgres3: ({ DATABASE_URL }) => [fromPostgres, postgres3(DATABASE_URL, settings)],
  postgres4: ({ DATABASE_URL }) => [fromPostgres, postgres4(DATABASE_URL, settings)],
});
