// Long enough that a sample pays for its own garbage and its own WAL checkpoints.
const SAMPLE_MILLIS = 30;
const WARM_UP_MILLIS = 200;

export const quantile = (numbers, q) => {
  const sorted = numbers.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * q;
  return sorted[Math.floor(at)] + (at % 1) * (sorted[Math.ceil(at)] - sorted[Math.floor(at)]);
};

/** One's time over another's in the same round: the median and the quartiles of all rounds. */
export function ratio(times, baseline) {
  const each = times.map((time, round) => time / baseline[round]);
  return { median: quantile(each, 0.5), low: quantile(each, 0.25), high: quantile(each, 0.75) };
}

export const shuffled = (items) =>
  items
    .map((item) => [Math.random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);

async function sample(run, calls, reset) {
  await reset?.();
  const start = performance.now();
  for (let call = 0; call < calls; call++) await run(call);
  return (performance.now() - start) / calls;
}

/** Warms a function up, and finds how many calls of it fill a sample. */
async function calibrate(run, reset) {
  let calls = 1;
  for (const end = performance.now() + WARM_UP_MILLIS; performance.now() < end; ) {
    const millis = await sample(run, calls, reset);
    if (!reset) calls = Math.min(calls * 10, Math.ceil(SAMPLE_MILLIS / millis));
  }
  return calls;
}

/**
 * Times each function once a round, in a new order each round, so that none always inherits the
 * same one's garbage. Returns each one's milliseconds for a call, round by round. With `reset`,
 * which is not timed, a sample is one call. So it is for work that `isRemote`, which waits on
 * the network and needs only the six runs after which Postgres keeps a statement's plan.
 */
export async function takeTurns(runs, { rounds, reset, isRemote }) {
  const timed = [];
  for (const run of runs) {
    if (isRemote) await sample(run, 6, reset);
    timed.push({ run, calls: isRemote ? 1 : await calibrate(run, reset), times: [] });
  }
  for (let round = 0; round < rounds; round++) {
    for (const { run, calls, times } of shuffled(timed))
      times.push(await sample(run, calls, reset));
  }
  return timed.map(({ times }) => times);
}
