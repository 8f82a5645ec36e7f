// Holds a SQLite file's lock until its standard input ends: lock-holder.js <file> <mode>
import process from "node:process";
import { DatabaseSync } from "node:sqlite";

const [file, mode] = process.argv.slice(2);
const db = new DatabaseSync(file);
db.exec(`begin ${mode}; insert into notes values (100)`);
process.stdin.on("end", () => db.exec("commit")).resume();
console.log("locked");
