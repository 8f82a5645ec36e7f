import type { Dialect } from "../../sql/dialects/dialect.ts";
import { statementEnds } from "../../sql/parse/statement-ends.ts";
import type { SourceFinding } from "../sources/findings.ts";
import { readTokens, type SqlToken } from "../sources/placeholders.ts";
import type { SourceFile } from "../sources/source-files.ts";

/** A statement of a `.sql` file, with the comments that belong to it. */
export interface NamedQuery {
  readonly file: SourceFile;
  /** As it is written, and where. */
  readonly name: string;
  readonly nameOffset: number;
  /** sqlc's word after the name, such as `many`. */
  readonly annotation: string | undefined;
  /** The comments around its name. */
  readonly header: SqlToken[];
  /** Its statement, with the comments in it and without the semicolon. */
  readonly tokens: SqlToken[];
}

const NAME_LINE = /^(\W*?\s*name\s*:\s*)(\S*?)\s*(?::\s*(\w+)\s*)?(?:\*\/)?$/i;
const MEANT_AS_NAME = /^(--|\/\*)\s*name\s*:/i;
const ANNOTATIONS = /^(one|many|exec(rows|result|lastid)?|batch(one|many|exec)|copyfrom)$/;

/** The comments that stand right above a line, each on lines of its own. */
function above(comments: readonly SqlToken[], start: number, text: string): SqlToken[] {
  const found: SqlToken[] = [];
  for (const comment of comments.toReversed()) {
    const gap = text.slice(comment.end, found[0]?.start ?? start);
    const margin = text.slice(text.lastIndexOf("\n", comment.start) + 1, comment.start);
    if (!/^[ \t]*\n[ \t]*$/.test(gap) || margin.trim()) break;
    found.unshift(comment);
  }
  return found;
}

/** Cuts a file into its queries. One that has a problem is reported, and left out. */
export function readQueries(
  file: SourceFile,
  dialect: Dialect,
  problems: SourceFinding[],
): NamedQuery[] {
  const complain = (offset: number, message: string): void =>
    void problems.push({ place: { file, offset }, message });
  const [tokens, unclosed] = readTokens(file.text, dialect);
  if (unclosed) complain(unclosed.offset, unclosed.message);

  const queries: NamedQuery[] = [];
  let query: NamedQuery | undefined;
  /** The comments since the last token that is no comment. */
  let comments: SqlToken[] = [];
  let ends = statementEnds();
  let isInStatement = false;

  const begin = ({ text, start }: SqlToken): void => {
    const [, opening = "", name = "", annotation] = NAME_LINE.exec(text.trimEnd()) ?? [];
    const header = above(comments, start, file.text);
    query = { file, name, nameOffset: start + opening.length, annotation, header, tokens: [] };
    if (!/^[\p{ID_Start}_$][\p{ID_Continue}$-]*$/u.test(name)) {
      complain(start, "Write a query's name as -- name: postsBy, or -- name: postsBy :many");
    } else if (annotation && !ANNOTATIONS.test(annotation)) {
      complain(start + text.lastIndexOf(":"), `:${annotation} is none of :one, :many and :exec`);
    } else {
      queries.push(query);
    }
  };

  for (const token of tokens) {
    if (token.kind === "comment" && !MEANT_AS_NAME.test(token.text)) {
      comments.push(token);
      continue;
    }
    if (token.kind === "comment") {
      begin(token);
      ends = statementEnds();
      isInStatement = false;
    } else if (ends(token.kind, token.text)) {
      query = undefined;
      isInStatement = false;
    } else {
      if (!query && !isInStatement) {
        complain(
          token.start,
          "This statement has no name: put a line like -- name: postsBy above it",
        );
      }
      (isInStatement ? query?.tokens : query?.header)?.push(...comments);
      query?.tokens.push(token);
      isInStatement = true;
    }
    comments = [];
  }
  if (unclosed && query === queries.at(-1)) queries.pop();
  for (const { name, nameOffset, tokens } of queries) {
    if (!tokens.length) complain(nameOffset, `${name} has no statement`);
  }
  return queries.filter(({ tokens }) => tokens.length);
}
