import { stopPostgres } from "../support/postgres.js";
import { targets } from "../support/targets.js";
import { teardown, test } from "../support/test.js";
import { isLong, show } from "./form.js";
import { postgresStorm } from "./postgres-storm.js";

const count = isLong ? 10_000 : 400;
const timeout = Math.max(60_000, count * 60);

for (const target of targets.filter(({ at }) => at)) {
  test(
    `${target.name}: the books balance while backends die and links are cut`,
    { skip: target.skip, timeout },
    async () => show(target.name, await postgresStorm(target, count)),
  );
  if (target.stop) teardown(target.name, () => target.stop());
}

teardown("Postgres", stopPostgres);
