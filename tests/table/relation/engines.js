import { libsqlFile } from "../../support/targets/sqlite.js";
import { engines } from "../../support/targets.js";
import { onEngines } from "../blog.js";

/** As `onEngines`, and also on a SQLite that takes a read as one statement, as a remote one does. */
export const onAll = (name, run) => onEngines(name, run, { on: [...engines, libsqlFile] });
