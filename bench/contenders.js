import { byHand } from "./contenders/by-hand.js";
import { drizzle, drizzlePrepared } from "./contenders/drizzle.js";
import { kysely } from "./contenders/kysely.js";
import { rowkit } from "./contenders/rowkit.js";

/** For each library, engine and driver: a function that opens it, and returns its ways to work. */
export const CONTENDERS = {
  hand: byHand,
  rowkit,
  Drizzle: drizzle,
  "Drizzle, prepared": drizzlePrepared,
  Kysely: kysely,
};
