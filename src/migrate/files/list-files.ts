import { DbError } from "../../error/db-error.ts";
import { FLYWAY_VERSION } from "../migration-id.ts";

/** What is needed of `node:fs/promises`. */
export interface Files {
  readdir(path: string): Promise<string[]>;
  readFile(path: string): Promise<Uint8Array>;
  stat(path: string): Promise<{ isDirectory(): boolean }>;
}

/** A file of SQL in a folder of migrations. */
export interface SqlFile {
  /** Its path in the folder. */
  readonly path: string;
  /** The name that says its id and its part: `1_a.down.sql` for `1_a/down.sql`. */
  readonly name: string;
}

const OTHER_SQL = /\.(pgsql|psql|plpgsql|plsql|mysql|ddl|sql\.(gz|j2|tmpl|tpl|erb))$/i;
const CODE = /\.([cm]?[jt]s|go|py|rb|php|java|kt|scala|groovy|rs|exs|cs|xml|ya?ml)$/i;
const IN_SUBFOLDER = /^(migration|up|down)((?:\.\w+)?\.sql)$/i;

/** Whether a file is named as a migration that is written in a programming language. */
export const isCodeMigration = (name: string): boolean => /^(V|m)?\d/.test(name) && CODE.test(name);

const skipped = (path: string, rule: string): DbError =>
  new DbError("migration", `${path} would be skipped: ${rule}`);

const visible = async (files: Files, folder: string): Promise<string[]> =>
  (await files.readdir(folder)).filter((name) => !name.startsWith(".")).sort();

/** The files of a migration that has a folder of its own, as Prisma's and Diesel's do. */
function inSubfolder(folder: string, id: string, names: readonly string[]): SqlFile[] {
  const rule = "a migration's own folder has migration.sql or up.sql, and may have down.sql";
  const found = names.flatMap((name) => {
    const [, word, ending] = IN_SUBFOLDER.exec(name) ?? [];
    if (!word && /\.sql$/i.test(name)) throw skipped(`${folder}/${id}/${name}`, rule);
    const direction = word?.toLowerCase() === "down" ? "down" : "up";
    return word ? { path: `${id}/${name}`, name: `${id}.${direction}${ending}` } : [];
  });
  if (!found.length) throw skipped(`${folder}/${id}`, rule);
  return found;
}

/** Flyway reads its folder at any depth, and a file's name alone says when it runs. */
async function flywayFilesIn(files: Files, folder: string, inner: string): Promise<SqlFile[]> {
  if (!(await files.stat(`${folder}/${inner}`)).isDirectory()) return [];
  const found: SqlFile[] = [];
  for (const name of await visible(files, `${folder}/${inner}`)) {
    const path = `${inner}/${name}`;
    if (/^([BUV]\d[\d._]*|R)__.*\.sql$/.test(name)) found.push({ path, name });
    else if (!/\.[a-z]+$/i.test(name)) found.push(...(await flywayFilesIn(files, folder, path)));
  }
  return found;
}

/** A folder's files of SQL. Throws `migration` rather than pass over what was meant to run. */
export async function listFiles(files: Files, folder: string): Promise<SqlFile[]> {
  const names = await visible(files, folder);
  const isSql = (name: string): boolean => /\.sql$/i.test(name);
  const isFlat = names.some(isSql);
  const isFlyway = names.some((name) => FLYWAY_VERSION.test(name));
  const found: SqlFile[] = [];
  let passedOver: DbError | undefined;
  for (const name of names) {
    const path = `${folder}/${name}`;
    const isNumbered = /^V?\d/.test(name);
    const rule = "a migration is a file named *.sql";
    const mayBeFlyways = (isFlyway || !isFlat) && !/\.[a-z]+$/i.test(name);
    const nested = mayBeFlyways ? await flywayFilesIn(files, folder, name) : [];
    if (isSql(name)) {
      found.push({ path: name, name });
    } else if (nested.length) {
      found.push(...nested);
    } else if (/\.sql(\.txt|\s+)$/i.test(name) || (isNumbered && OTHER_SQL.test(name))) {
      throw skipped(path, rule);
    } else if ((/^\d/.test(name) || !isFlat) && (await files.stat(path)).isDirectory()) {
      const inner = await visible(files, path);
      if (/^\d/.test(name) || inner.some((each) => IN_SUBFOLDER.test(each))) {
        found.push(...inSubfolder(folder, name, inner));
      } else if (name !== "meta" && inner.length) {
        passedOver ??= skipped(path, "name the folder that has the migrations themselves");
      }
    } else if (OTHER_SQL.test(name)) {
      passedOver ??= skipped(path, rule);
    } else if (CODE.test(name) && !/^(index|mod)\./.test(name)) {
      passedOver ??= skipped(path, `${rule}. For code, pass a list of migrations (--module)`);
    } else if (isNumbered) {
      passedOver ??= skipped(path, rule);
    }
  }
  if (!found.length && passedOver) throw passedOver;
  return found;
}
