import { DurableObject } from "cloudflare:workers";
import { execScript, fromD1, fromDurableObject, scanAll, sql } from "rowkit";
import { migrate, migrateDown } from "rowkit/migrate";

// Takes each step of a request in turn, and answers with the rows of each query, or with an error.
async function run(db, steps) {
  const answers = [];
  try {
    for (const { up, down, script, query } of steps) {
      if (up) await migrate(db, up);
      else if (down) await migrateDown(db, down);
      else if (script) await execScript(db, script);
      else answers.push((await scanAll(db, sql.unsafe(query))).map(Object.values));
    }
    return { answers };
  } catch (error) {
    return { error: error.message };
  }
}

export class Store extends DurableObject {
  run(steps) {
    return run(fromDurableObject(this.ctx.storage), steps);
  }
}

export default {
  async fetch(request, env) {
    const { binding, steps } = await request.json();
    const store = env.STORE.get(env.STORE.newUniqueId());
    return Response.json([await run(fromD1(env[binding]), steps), await store.run(steps)]);
  },
};
