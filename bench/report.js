import { FIRST_CALL, FIRST_CALLS } from "./first-calls/measure.js";

/** What each round trip takes on the delayed link. */
export const DELAY_MILLIS = 20;
export const LINK = `Postgres ${DELAY_MILLIS} ms away`;

const figure = (number) => (number < 10 ? number.toFixed(2) : number.toFixed(0));
const spread = ({ median, low, high }) => `**${figure(median)}** (${figure(low)}–${figure(high)})`;
const time = (millis) =>
  millis < 1 ? `${(millis * 1000).toPrecision(3)} µs` : `${Number(millis.toPrecision(3))} ms`;

const OTHERS = [
  FIRST_CALL,
  "by hand, checked",
  "Drizzle",
  "Drizzle, prepared",
  "Kysely",
  "other checkout",
];
const othersIn = (results) => OTHERS.filter((other) => results.some((result) => result[other]));

function table(head, rows) {
  return [head, head.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");
}

function overLink({ runtime, results }) {
  if (!results.length) return undefined;
  const others = othersIn(results);
  const wait = ({ millis }) => `${millis.toFixed(0)} ms`;
  const rows = results.map((result) => [
    result.name,
    `**${wait(result.rowkit)}**`,
    ...others.map((other) => (result[other] ? wait(result[other]) : "")),
  ]);
  return `### ${LINK}, on ${runtime}\n\n${table(["work", "rowkit", ...others], rows)}`;
}

function comparison({ setting, results }) {
  if (!results.length) return undefined;
  const others = othersIn(results);
  const rows = results.map((result) => [
    result.name,
    result.hand ? time(result.hand.millis) : "",
    spread(result.rowkit),
    ...others.map((other) => (result[other] ? figure(result[other].median) : "")),
  ]);
  return `### ${setting}\n\n${table(["work", "baseline", "rowkit", ...others], rows)}`;
}

/** All the findings, as Markdown. */
export function report({ link, settings, firstCalls, imports, bundle, machine }) {
  const routes = settings.filter(({ route }) => route);
  const parts = [
    ...link.map(overLink),
    ...settings.map(comparison),
    comparison({ setting: FIRST_CALLS, results: firstCalls }),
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
