import { misuse } from "../../error/db-error.ts";
import type { DialectName } from "../../shape/column.ts";
import { quoteName } from "../../sql/tag.ts";
import type { SchemaDifference } from "./compare.ts";
import { DIFF_ENGINES } from "./engines.ts";
import { type Change, type Named, quoteText, type Schema } from "./model.ts";
import { locking } from "./postgres/locks.ts";

/** The renames that were asked for, as statements. */
export interface Renames {
  readonly differences: SchemaDifference[];
  readonly up: Change[];
  readonly down: Change[];
}

interface Rename {
  readonly kind: "table" | "enum" | "column" | "value";
  /** The table or the enum, under its old name. */
  readonly holder: Named;
  /** Names within a schema, a table or an enum. */
  readonly from: string;
  readonly to: string;
}

const QUALIFIER = /^("(?:[^"]|"")*"|[^".]+)\./;
const qualifierOf = ({ quoted }: Named): string => QUALIFIER.exec(quoted)?.[0] ?? "";

function bareName({ quoted }: Named): string {
  const bare = quoted.replace(QUALIFIER, "");
  return bare.startsWith('"') ? bare.slice(1, -1).replaceAll('""', '"') : bare;
}

/** A schema's tables and enums, each with the names of its columns or values. */
const holdersIn = ({ tables, enums }: Schema) => [
  ...tables.map((each) => ({
    ...each,
    isTable: true,
    members: each.columns.map(({ name }) => name),
  })),
  ...enums.map((each) => ({ ...each, isTable: false, members: each.labels })),
];

function readRenames(given: readonly string[], from: Schema, to: Schema, dialect: DialectName) {
  const { fold } = DIFF_ENGINES[dialect];
  const [olds, wanteds] = [holdersIn(from), holdersIn(to)];
  const find = (list: typeof olds, name: string) =>
    list.find((each) => fold(each.name) === fold(name));
  const pairs = given.map((text) => {
    const [, left = "", right = ""] = /^([^=]+)=([^=]+)$/.exec(text) ?? [];
    if (left) return { text, left, right };
    throw misuse(`--rename ${text} is neither table.column=new nor table=new`);
  });
  const successors = new Map<Named, (typeof olds)[number]>();
  const ofHolders = pairs.flatMap(({ text, left, right }): Rename | [] => {
    const holder = find(olds, left);
    if (!holder) return [];
    const schema = holder.name.slice(0, -bareName(holder).length);
    const wanted = find(wanteds, schema + right) ?? find(wanteds, right);
    if (!wanted) throw misuse(`--rename ${text}: the wanted schema has no ${right}`);
    if (qualifierOf(wanted) !== qualifierOf(holder)) {
      throw misuse(`--rename ${text} moves it to another schema: write "set schema" by hand`);
    }
    successors.set(holder, wanted);
    const kind = holder.isTable ? "table" : "enum";
    return { kind, holder, from: bareName(holder), to: bareName(wanted) };
  });
  const ofMembers = pairs.flatMap(({ text, left, right }): Rename | [] => {
    if (find(olds, left)) return [];
    for (const holder of olds) {
      const wanted = successors.get(holder) ?? find(wanteds, holder.name);
      const pick = (members: readonly string[], name: string, prefixes: (string | undefined)[]) =>
        members.find((member) =>
          prefixes.some((prefix) => fold(`${prefix}${member}`) === fold(name)),
        );
      const prefixes = [`${holder.name}.`, wanted && `${wanted.name}.`];
      const old = pick(holder.members, left, prefixes);
      if (old === undefined) continue;
      const name = pick(wanted?.members ?? [], right, ["", ...prefixes]);
      if (name === undefined) {
        throw misuse(`--rename ${text}: the wanted schema has no ${holder.name}.${right}`);
      }
      return { kind: holder.isTable ? "column" : "value", holder, from: old, to: name };
    }
    throw misuse(`--rename ${text}: the migrations make no table or column ${left}`);
  });
  // Columns go first, while their tables have their old names.
  const all = [...ofMembers, ...ofHolders];
  for (const rename of all) {
    const isMember = ofMembers.includes(rename);
    const peers = isMember ? ofMembers.filter(({ holder }) => holder === rename.holder) : ofHolders;
    const inSchema = olds.filter((each) => qualifierOf(each) === qualifierOf(rename.holder));
    const names = isMember ? find(olds, rename.holder.name)?.members : inSchema.map(bareName);
    const isFreed = peers.some(({ from }) => fold(from) === fold(rename.to));
    if (
      peers.some((peer) => peer !== rename && (peer.from === rename.from || peer.to === rename.to))
    ) {
      throw misuse(`--rename gives ${rename.from} or ${rename.to} twice`);
    }
    if (!isFreed && names?.some((name) => fold(name) === fold(rename.to))) {
      const advice = "rename that too, or drop it in a migration of its own";
      throw misuse(`--rename can't call ${rename.from} ${rename.to}, which exists: ${advice}`);
    }
  }
  return all;
}

function statement({ kind, holder, from, to }: Rename, dialect: DialectName): Change {
  const whole = `${qualifierOf(holder)}${quoteName(from)} rename to ${quoteName(to)}`;
  const sql = {
    table: `alter table ${whole}`,
    enum: `alter type ${whole}`,
    column: `alter table ${holder.quoted} rename column ${quoteName(from)} to ${quoteName(to)}`,
    value: `alter type ${holder.quoted} rename value ${quoteText(from)} to ${quoteText(to)}`,
  }[kind];
  const locks = dialect === "postgres" && sql.startsWith("alter table");
  return locks ? locking("brief", [kind === "table" ? from : holder.name], sql) : { sql };
}

/** Where one takes a name that another gives up, all go by way of a spare name. */
function withoutClashes(renames: readonly Rename[]): Rename[] {
  const clashes = renames.some(({ to }) =>
    renames.some(({ from }) => from.toLowerCase() === to.toLowerCase()),
  );
  if (!clashes) return [...renames];
  const spare = (i: number): string => `_rowkit_renamed_${i + 1}`;
  return [
    ...renames.map((rename, i) => ({ ...rename, to: spare(i) })),
    ...renames.map((rename, i) => ({ ...rename, from: spare(i) })),
  ];
}

/** Reads `table=new` and `table.column=new`. Throws `misuse` unless both schemas bear each out. */
export function planRenames(
  given: readonly string[],
  from: Schema,
  to: Schema,
  dialect: DialectName,
): Renames {
  const renames = readRenames(given, from, to, dialect);
  const isMember = ({ kind }: Rename) => kind === "column" || kind === "value";
  const steps = [
    ...withoutClashes(renames.filter(isMember)),
    ...withoutClashes(renames.filter((rename) => !isMember(rename))),
  ];
  return {
    differences: renames.map((rename) => ({
      action: "rename",
      kind: rename.kind,
      name: isMember(rename) ? `${rename.holder.name}.${rename.from}` : rename.holder.name,
      detail: `to ${rename.to}`,
    })),
    up: steps.map((step) => statement(step, dialect)),
    down: steps
      .toReversed()
      .map((step) => statement({ ...step, from: step.to, to: step.from }, dialect)),
  };
}
