import { DurableObject } from "cloudflare:workers";
import { fromD1, fromDurableObject } from "rowkit";
import { runCase } from "../contract/case.js";
import { casesFor } from "./cases.js";
import { d1, durableObject } from "./targets.js";

// Runs one case for each request, and answers with its failure, or with nothing.

async function attempt(given, { name, lacks }) {
  const target = { ...given, lacks: { ...given.lacks, ...lacks } };
  try {
    await runCase(
      casesFor(target).find((each) => each.name === name),
      target,
    );
    return "";
  } catch (error) {
    return `${error?.kind ?? ""} ${error?.message}\n${error?.stack}`;
  }
}

async function empty(binding) {
  const { results } = await binding
    .prepare(
      `select type, name from sqlite_schema where type in ('table', 'view')
       and name not glob '_cf_*' and name not glob 'sqlite_*' order by rootpage > 0, rowid desc`,
    )
    .all();
  // A virtual table goes first, and takes its own tables with it.
  const drops = results.map(
    ({ type, name }) => `drop ${type} if exists "${name.replaceAll('"', '""')}"`,
  );
  await binding.batch(
    ["pragma defer_foreign_keys = on", ...drops].map((text) => binding.prepare(text)),
  );
}

export class Store extends DurableObject {
  attempt(wanted) {
    const client = this.ctx.storage;
    const open = (options) => fromDurableObject(client, options);
    const callOut = () => this.env.DB.prepare("select 1").all();
    return attempt({ ...durableObject, client, open, callOut }, wanted);
  }
}

export default {
  async fetch(request, { DB, STORE }) {
    const { target, ...wanted } = await request.json();
    if (target !== d1.name)
      return new Response(await STORE.get(STORE.newUniqueId()).attempt(wanted));
    const open = (options) => empty(DB).then(() => fromD1(DB, options));
    return new Response(await attempt({ ...d1, client: DB, open }, wanted));
  },
};
