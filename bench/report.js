const figure = (number) => (number < 10 ? number.toFixed(2) : number.toFixed(0));
const spread = ({ median, low, high }) => `**${figure(median)}** (${figure(low)}–${figure(high)})`;
const time = (millis) =>
  millis < 1 ? `${(millis * 1000).toPrecision(3)} µs` : `${Number(millis.toPrecision(3))} ms`;

const PEERS = ["Drizzle", "Drizzle, prepared", "Kysely"];

function table(head, rows) {
  return [head, head.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");
}

function comparison({ setting, results }) {
  const rows = results.map((result) => [
    result.name,
    result.hand ? time(result.hand.millis) : "",
    spread(result.rowkit),
    ...PEERS.map((peer) => (result[peer] ? figure(result[peer].median) : "")),
  ]);
  return `### ${setting}\n\n${table(["work", "baseline", "rowkit", ...PEERS], rows)}`;
}

/** All the findings, as Markdown. */
export function report({ settings, imports, bundle, machine }) {
  const routes = settings.filter(({ route }) => route);
  const parts = [
    ...settings.map(comparison),
    routes.length && "### Requests a second of a Hono route, over the bare driver's",
    routes.length &&
      table(
        ["", "rowkit", "both with middleware that sets `c.var.db`"],
        routes.map(({ setting, route }) => [
          setting,
          spread(route.rowkit),
          spread(route.middleware),
        ]),
      ),
    imports && "### Loading",
    imports &&
      table(
        ["", "rowkit"],
        [
          ...imports.map(({ runtime, ...found }) => [
            `import on ${runtime} (${time(found.millis)}), over Drizzle's`,
            spread(found),
          ]),
          [
            "D1 handler, minified and gzipped, by `bun build`",
            `${bundle.bun.toLocaleString("en")} bytes`,
          ],
          [
            "the same by esbuild, as Wrangler bundles it",
            `${bundle.esbuild.toLocaleString("en")} bytes`,
          ],
          [
            "the same, with `t` from `rowkit/t`",
            `${bundle["esbuild with rowkit/t"].toLocaleString("en")} bytes`,
          ],
        ],
      ),
    `Measured on ${machine}.`,
  ];
  return parts.filter(Boolean).join("\n\n");
}
