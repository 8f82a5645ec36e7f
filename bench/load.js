// load.js <url>: fills an empty database for the benchmark.
import process from "node:process";
import { connect } from "rowkit/connect";
import { load } from "./data.js";

await using db = await connect(process.argv[2]);
await load(db);
