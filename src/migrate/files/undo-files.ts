import { groupBy } from "../../primitives/group-by.ts";
import { sortKey } from "../migration-id.ts";

const UP = /^(up|do|upgrade|forward|apply|deploy)$/;
const DOWN = /^(down|undo|rollback|revert|reverse|downgrade|backward)$/;
const FLYWAY = /^([BUV])(\d+(?:[._]\d+)*)(?:__|$)/i;
const FLYWAY_CALLBACK =
  /^(before|after)(Each|Migrate|Undo|Clean|Info|Validate|Baseline|Repair|Connect)/;

/** An id, less the word that says its direction. */
interface Name {
  readonly id: string;
  readonly direction: "up" | "down" | undefined;
  /** What the two files of one migration have in common. */
  readonly stem: string;
  readonly number: string | undefined;
  /** Whether the form is one that only an undo file has, unlike `3_scale_down`. */
  readonly isCertain: boolean;
}

const wordsOf = (id: string): string[] => id.toLowerCase().split(/[-_.\s]+/);
const stemOf = (words: readonly string[]): string => sortKey(words.join("_"));

function readName(id: string): Name {
  const number = /\d+/.exec(id)?.[0].replace(/^0+(?=\d)/, "");
  const [, letter, version = ""] = FLYWAY.exec(id) ?? [];
  if (letter && id.includes("__") && /u/i.test(letter)) {
    return { id, direction: "down", stem: `v${stemOf(wordsOf(version))}`, number, isCertain: true };
  }
  const words = wordsOf(id);
  // The word is last, first, or next after the number.
  const places = [words.length - 1, 0, words.findIndex((word) => !/^v?\d+$/.test(word))];
  const at = places.find((i) => UP.test(words[i] ?? "") || DOWN.test(words[i] ?? ""));
  if (at === undefined) {
    return { id, direction: undefined, stem: stemOf(words), number, isCertain: false };
  }
  const [word = ""] = words.splice(at, 1);
  const isCertain = id.toLowerCase().split(".").slice(1).includes(word);
  return { id, direction: UP.test(word) ? "up" : "down", stem: stemOf(words), number, isCertain };
}

function partnerOf(undo: Name, names: readonly Name[]): string | undefined {
  const tests: ((name: Name) => boolean)[] = [
    ({ id }) => stemOf(wordsOf(id)) === undo.stem,
    ({ stem, direction }) => direction === "up" && stem === undo.stem,
    ({ id }) => /^v/i.test(id) && `v${stemOf(wordsOf(FLYWAY.exec(id)?.[2] ?? ""))}` === undo.stem,
    // Postgrator's two files may have different titles, and `1_down` has none.
    ({ number, direction }) =>
      direction !== "down" &&
      number === undo.number &&
      ((undo.isCertain && direction === "up") || undo.stem === sortKey(number ?? "")),
  ];
  for (const test of tests) {
    const [first, second] = names.filter((name) => name !== undo && test(name));
    if (first) return second ? undefined : first.id;
  }
  return undefined;
}

/** For each id that names another one's undo file, as `1_a_rollback` does, that other id. */
export function pairUndoFiles(ids: readonly string[]): Map<string, string> {
  const names = ids.map(readName);
  const byNumber = groupBy(names, ({ number }) => number);
  const pairs = new Map<string, string>();
  for (const name of names) {
    const partner = name.direction === "down" && partnerOf(name, byNumber.get(name.number) ?? []);
    if (partner) pairs.set(name.id, partner);
  }
  return pairs;
}

/** For each id that another tool would not run as a plain migration, why it must not run. */
export function refusalsByName(ids: readonly string[]): Map<string, string> {
  const names = ids.map(readName);
  const isFlyway = ids.some((id) => /^V[\d._]+__/.test(id));
  const rename = "If it is an ordinary migration, give it another name";
  const refusals = new Map<string, string>();
  for (const name of names) {
    const { id, direction, number, isCertain } = name;
    const hasRelative = (other: Name): boolean =>
      other !== name && number !== undefined && other.number === number;
    if (id.startsWith("R__")) {
      const advice = "give it a version, and make each later change a new migration";
      refusals.set(
        id,
        `is a repeatable migration of Flyway's, which rowkit doesn't run: ${advice}`,
      );
    } else if (isFlyway && (FLYWAY_CALLBACK.test(id) || /^B[\d._]+__/.test(id))) {
      refusals.set(id, `is a callback or a baseline of Flyway's: move it out of the folder`);
    } else if (direction === "down" && (isCertain || names.some(hasRelative))) {
      const advice = "If it undoes one, name it as that one is, with .down.sql";
      refusals.set(id, `is named as an undo file, but of no one migration. ${advice}. ${rename}`);
    }
  }
  return refusals;
}
