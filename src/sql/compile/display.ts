import type { Dialect } from "../dialects/dialect.ts";

/** What a fragment is written in for `console.log`. It takes any text, and no engine runs it. */
export const display = {
  name: "postgres",
  // Only words are told apart, so the first five groups never match.
  lexicon: { start: /(\b\B)?(\b\B)?(\b\B)?(\b\B)?(\b\B)?(\w+)/y, close: () => -1 },
  templates: /* @__PURE__ */ new WeakMap(),
  placeholder: () => "?",
  boolean: Boolean,
  time: String,
  cast: String,
  list: (_, isNegated) => [isNegated ? "not in" : "in", "?"],
} satisfies Partial<Dialect> as unknown as Dialect;
