import { misuse } from "../../error/db-error.ts";
import type { Writer } from "../../sql/compile/writer.ts";
import { quoteName } from "../../sql/tag.ts";
import { type NameUse, type Origin, readNames } from "./name-uses.ts";

// SQL gives `"orders"."id"` to the nearest source named `orders`, be that `archive.orders`. Where
// that is not the source that the column belongs to, the one in the way gets another name.

/** Whether a column can't be of this source. An alias or a subquery may stand in for a table. */
function isOtherTable(a: Origin, b: Origin): boolean {
  const usual = ({ id }: Origin): string => String(id).replace(/^"(public|main)"\./, "");
  return a.isTable && b.isTable && usual(a) !== usual(b);
}

/** The source that a column means, and those of the same name that SQL would take for it. */
function resolve(
  column: NameUse,
  sources: readonly NameUse[],
): [NameUse | undefined, ...NameUse[]] {
  const { origin } = column;
  const passed: NameUse[] = [];
  for (let query: NameUse["query"] | undefined = column.query; query; query = query.parent) {
    const here = sources.filter((it) => it.query === query && it.name === column.name);
    const known = here.filter((it) => it.origin);
    const meant = origin ? known.find((it) => it.origin?.id === origin.id) : known[0];
    // Of two in one query, the first keeps the name.
    if (meant) return [meant, ...passed, ...known.slice(1)];
    if (here.length && !known.length) return [undefined, ...passed];
    passed.push(...known);
  }
  const other = passed[0]?.origin;
  if (!origin || !other || !isOtherTable(origin, other)) return [undefined];
  const advice = "use the columns of the table that it reads";
  throw misuse(`The query has a column of ${origin.id}, but reads ${other.id}: ${advice}`);
}

function separate(text: string, origins: ReadonlyMap<number, Origin>, writer: Writer): string {
  const uses = readNames(text, origins, writer.target.dialect);
  const sources = uses.filter(({ isSource }) => isSource);
  const meanings = new Map<NameUse, NameUse | undefined>();
  const aliases = new Map<NameUse | undefined, string>();
  for (const use of uses) {
    const [meant, ...inTheWay] = use.isSource ? [use] : resolve(use, sources);
    meanings.set(use, meant);
    for (const source of inTheWay) {
      aliases.set(source, quoteName(`rowkit.source${sources.indexOf(source)}`));
    }
  }
  let result = "";
  let from = 0;
  for (const use of uses) {
    const alias = aliases.get(meanings.get(use));
    if (!alias) continue;
    const isTable = use.isSource && use.origin?.isTable;
    result += (isTable ? `${text.slice(from, use.end)} as ` : text.slice(from, use.start)) + alias;
    from = use.end;
  }
  return result + text.slice(from);
}

/** The sources that one statement names. */
class Mentions {
  /** By the place where the name ends. */
  readonly origins = new Map<number, Origin>();
  readonly firstByName = new Map<string, Origin>();
}

const mentions = new WeakMap<Writer, Mentions>();

/** Writes `text`, in which the name of `origin` is followed by `rest` more characters. */
export function writeName(writer: Writer, text: string, origin: Origin, rest = 0): unknown {
  const written = writer.text(text);
  const seen = mentions.get(writer) ?? new Mentions();
  if (!seen.origins.size) mentions.set(writer, seen);
  seen.origins.set(writer.length - rest, origin);
  const first = seen.firstByName.get(origin.name);
  if (!first) seen.firstByName.set(origin.name, origin);
  else if (first.id !== origin.id) writer.revise = (all) => separate(all, seen.origins, writer);
  return written;
}
