// Reads docs/getting-started.md as the steps that a user of this runtime would take.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { inCheckout } from "../cli/project.js";
import { isBun } from "../support/runtime.js";

const OTHER_RUNTIME = isBun ? /^deno |^With Deno$/ : /^bunx? |^With Bun$/;

function stepsOf(language, text) {
  const lines = text.trimEnd().split("\n");
  if (language === "sh") {
    return lines.filter((line) => !OTHER_RUNTIME.test(line)).map((line) => ({ command: line }));
  }
  if (language === "console") {
    return [...text.matchAll(/^\$ curl [^/]+(\S+)(?: -d '(.*)')?\n(.*)/gm)].map(
      ([, path, body, answer]) => ({ path, body, answer }),
    );
  }
  const file = /^(?:\/\/|---?|#) (\S+)$/.exec(lines[0])?.[1];
  assert.ok(file, `This block names no file:\n${text}`);
  if (language !== "diff") return [{ file, text }];
  return [{ file, before: lines[1].slice(1), after: lines[2].slice(1) }];
}

/** Each step has its `section`, and is a command, a request, a file or a change to a line of one. */
export function readSteps() {
  const page = readFileSync(inCheckout("docs/getting-started.md"), "utf8");
  let section = "";
  return [...page.matchAll(/^##+ ([^\n]*)|^```(\w+)\n(.*?)^```/gms)].flatMap(
    ([, title, language, text]) => {
      section = title ?? section;
      if (title || OTHER_RUNTIME.test(section)) return [];
      return stepsOf(language, text).map((step) => ({ section, ...step }));
    },
  );
}
