/** What a comment says of the SQL that follows it. */
export interface Marker {
  readonly direction: "up" | "down";
  /**
   * `tool` is a tool's own syntax. `heading` is a title such as `-- Down`, which some tools read
   * and people write. `hint` may be a title, or may be prose: `-- Rollback: see the wiki`.
   */
  readonly strength: "tool" | "heading" | "hint";
  /** Whether its tool needs an up marker too, and takes an empty down part as nothing to undo. */
  readonly isPaired?: boolean;
}

/** dbmate, goose, sql-migrate and their like. */
const PAIRED = /^(?:migrate\s*:\s*|\+\s*(?:goose|migrate|mig)\s+)(up|down)\b/;
/** tern, MyBatis and dbdeploy, Play, and the `@down` of several small tools. */
const TOOL_DOWN = /^(create above\W+drop below|(\/\/\s*)?@\s*(undo|down)\b|!downs\b|\+down$)/;
const TOOL_UP = /^(!ups\b|(\/\/\s*)?@\s*(do|up)$|\+up$)/;

/** The words that may stand beside the direction in a title. */
const FILLER = /\b(migration|migrate|script|section|sql|step|part|begin|start)\b/g;
const UNDO = /^(down|rollback|roll back|undo|revert|reverse|downgrade)\b/;

/** A comment in lower case, without its opening and the rules that are drawn around it. */
function wordsOf(comment: string): string {
  // No marker is long, and a pattern that ends in `$` is slow on a long line.
  const start = comment.slice(0, 200).toLowerCase();
  return start.replace(/^(?:\/\*)?[-=*#~>\s]*|[-=*#~<\s]*(?:\*\/)?\s*$/g, "");
}

/** What a comment marks, if anything. */
export function markerIn(comment: string): Marker | undefined {
  const words = wordsOf(comment);
  const paired = PAIRED.exec(words)?.[1] as Marker["direction"] | undefined;
  if (paired) return { direction: paired, strength: "tool", isPaired: true };
  if (TOOL_DOWN.test(words)) return { direction: "down", strength: "tool" };
  if (TOOL_UP.test(words)) return { direction: "up", strength: "tool" };
  // The title is what comes before any remark: `Down (drops the table)`.
  const [title = "", remark] = words.replace(/^\W*migrat\w+:/, "").split(/[:(,]\s*(?=\w)|\s-+\s/);
  const bare = title
    .replace(/[\W_]+/g, " ")
    .replace(FILLER, "")
    .trim();
  if (/^(up|upgrade|forward)$/.test(bare) || /^up migration\b/.test(words)) {
    return { direction: "up", strength: "heading" };
  }
  if (bare === "down" && !remark) return { direction: "down", strength: "heading" };
  const isHint = (UNDO.test(bare) && !bare.replace(UNDO, "")) || /^down migration\b/.test(words);
  return isHint ? { direction: "down", strength: "hint" } : undefined;
}

/** dbmate, sql-migrate, tern, sqlx, Graphile, Atlas, postgres-migrations and Liquibase. */
const PART_WITHOUT_TRANSACTION = [
  /^migrate:(up|down)\s.*\btransaction:false\b/,
  /^\+migrate\s+(up|down)\s.*\bnotransaction\b/,
  /^(tern: disable-tx|!?\s*no-transaction|atlas:txmode none)$/,
  /^postgres-migrations disable-transaction$/,
  /^changeset\s.*\brunintransaction:false\b/,
];
/** goose and yoyo. */
const FILE_WITHOUT_TRANSACTION = /^(\+goose\s+no transaction|transactional:\s*false)$/;

/** How much a comment of another tool's takes out of the transaction, if anything. */
export function noTransactionIn(comment: string): "part" | "file" | undefined {
  const words = wordsOf(comment);
  if (FILE_WITHOUT_TRANSACTION.test(words)) return "file";
  return PART_WITHOUT_TRANSACTION.some((pattern) => pattern.test(words)) ? "part" : undefined;
}

/** Whether a comment ends a statement that may have no semicolon, as Drizzle's and goose's do. */
export function endsStatement(comment: string): boolean {
  return /^(statement-breakpoint|\+(goose|migrate)\s+statementend)$/.test(wordsOf(comment));
}
