// Prints which of V8's process-wide fast paths hold, before rowkit is loaded and after it has run.
// It needs V8's --allow-natives-syntax.
const PROTECTORS = ["ArrayIterator", "ArraySpecies", "MapIterator", "NoElements", "PromiseSpecies"];
const CHECKS = [
  ...["String", "Array", "Number", "Date", "RegExp", "Promise", "Map", "Set"].map(
    (name) => `HasFastProperties(${name}.prototype)`,
  ),
  ...PROTECTORS.map((name) => `${name}Protector()`),
];
const holding = () => CHECKS.filter((check) => new Function(`return %${check}`)());

const before = holding();
for (const entry of ["table", "request", "hono", "migrate", "testing", "otel"]) {
  await import(`../../src/${entry}/mod.ts`);
}
const { scanAll, sql, t, withTx } = await import("rowkit");
const { connect } = await import("rowkit/connect");
await using db = await connect(":memory:");
await withTx(db, (tx) => scanAll(tx, sql`select current_timestamp`.into(t.timestamp)));
console.log(JSON.stringify({ before, after: holding() }));
