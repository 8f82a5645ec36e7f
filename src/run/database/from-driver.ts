import { misuse } from "../../error/db-error.ts";
import { dialectNamed } from "../../sql/render.ts";
import { retyping } from "../connection/retyping.ts";
import type { Driver } from "../driver.ts";
import { batchDb } from "./database.ts";
import { interactiveDb } from "./interactive-database.ts";
import type { DbOptions } from "./options.ts";
import type { Db } from "./session.ts";

/**
 * Wraps a driver of your own. Wrappers of the same `Driver` object share one queue. Throws
 * `misuse` if it lacks a member that it needs.
 */
export function fromDriver(driver: Driver, options?: DbOptions): Db {
  if (
    !driver?.run ||
    !driver.close ||
    !driver.limits?.parameters ||
    !(driver.reserve || driver.batch)
  ) {
    throw misuse("A Driver needs dialect, limits.parameters, run, close, and reserve or batch");
  }
  return (driver.reserve ? interactiveDb : batchDb)(
    driver,
    driver.dialect === "postgres" ? retyping(driver) : driver,
    dialectNamed(driver.dialect),
    options,
  );
}
