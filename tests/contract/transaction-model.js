import assert from "node:assert/strict";
import fc from "fast-check";
import { afterCommit, exec, sql, withTx } from "rowkit";
import { contract, sleep } from "./case.js";
import { addNote, createNotes, noteIds } from "./notes.js";

const { cases, check } = contract();

export { cases };

// A transaction is a list of steps, run in turn or all at once, and an ending. Each step's own
// failure is swallowed, so what is kept follows from the tree alone.
const { transaction } = fc.letrec((tie) => ({
  transaction: fc.record({
    steps: fc.array(tie("step"), { maxLength: 4 }),
    isConcurrent: fc.boolean(),
    ending: fc.constantFrom("return", "return", "return", "throw", "abort"),
  }),
  step: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: fc.constant("insert"), weight: 8 },
    { arbitrary: fc.constant("fail"), weight: 1 },
    { arbitrary: fc.constant("pause"), weight: 1 },
    { arbitrary: tie("transaction"), weight: 6 },
  ),
}));

/** The tree with an id in place of each insert. */
function numbered(tree, next) {
  const number = (step) => (step === "insert" ? next() : step.steps ? numbered(step, next) : step);
  return { ...tree, steps: tree.steps.map(number) };
}

const isKept = ({ steps, ending }) => ending === "return" && !steps.includes("fail");

/** The model: the ids that a transaction leaves. */
const predict = (tree) =>
  isKept(tree)
    ? tree.steps.flatMap((step) =>
        step.steps ? predict(step) : typeof step === "number" ? step : [],
      )
    : [];

function play(db, { steps, isConcurrent, ending }, announced) {
  const controller = new AbortController();
  const body = async (tx) => {
    const take = async (step) => {
      if (step.steps) return play(tx, step, announced);
      if (step === "pause") return sleep(1);
      if (step === "fail") return exec(tx, sql`insert into notes values (0)`);
      afterCommit(tx, () => announced.push(step));
      return addNote(tx, step);
    };
    const quietly = (step) => take(step).catch(() => {});
    const running = isConcurrent
      ? Promise.all(steps.map(quietly))
      : steps.reduce((before, step) => before.then(() => quietly(step)), Promise.resolve());
    // A concurrent transaction that fails does so with its steps still under way.
    if (ending === "return" || !isConcurrent) await running;
    else await sleep(0);
    if (ending === "throw") throw new Error("undo");
    if (ending === "abort") controller.abort();
  };
  return withTx(db, body, { signal: controller.signal });
}

check(
  "any tree of transactions leaves the rows that a simple model predicts",
  { needs: ["transactions"] },
  async ({ db }) => {
    await createNotes(db);
    await addNote(db, 0);
    const property = fc.asyncProperty(
      fc.array(transaction, { minLength: 1, maxLength: 3 }),
      async (roots) => {
        await exec(db, sql`delete from notes where id > 0`);
        let id = 0;
        const trees = roots.map((root) => numbered(root, () => ++id));
        const announced = [];
        const outcomes = await Promise.allSettled(trees.map((tree) => play(db, tree, announced)));
        const expected = trees.flatMap(predict);
        assert.deepEqual(
          outcomes.map(({ status }) => status === "fulfilled"),
          trees.map(isKept),
        );
        assert.deepEqual(await noteIds(db), [0, ...expected]);
        assert.deepEqual(
          announced.sort((a, b) => a - b),
          expected,
        );
      },
    );
    await fc.assert(property, { seed: 20_240_102, numRuns: 60 });
  },
);
