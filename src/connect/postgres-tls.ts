import { DbError, misuse } from "../error/db-error.ts";
import { builtin } from "./load.ts";
import { takeKey } from "./postgres-url.ts";

/** What a URL asks of TLS. */
export interface Tls {
  /** libpq's `sslmode`; absent if the URL leaves it to the environment. */
  readonly mode: string | undefined;
  /** Options of `node:tls`, where the URL names files. */
  readonly files: object | undefined;
}

const MODE: [RegExp, string] = [
  /^(disable|allow|prefer|require|verify-ca|verify-full|no-verify|true|false|1|0)$/,
  "disable, allow, prefer, require, verify-ca or verify-full",
];

/** The modes of `pg` and of JDBC, as libpq's. */
const SAME_MODE: Readonly<Record<string, string>> = {
  "no-verify": "require",
  true: "verify-full",
  1: "verify-full",
  false: "disable",
  0: "disable",
};

interface Files {
  readFile(path: string, encoding: "utf8"): Promise<string>;
}

async function readKeyFile(key: string, path: string | undefined): Promise<string | undefined> {
  if (!path) return undefined;
  const { readFile } = await builtin<Files>("node:fs/promises");
  return readFile(path, "utf8").catch((driverError) => {
    const message = `The file that the URL's ${key} names can't be read: ${driverError.code}`;
    throw new DbError("misuse", message, { driverError });
  });
}

/** Takes the keys for TLS out of a URL's, and reads their files. Throws `misuse`, naming the key. */
export async function takeTls(keys: Map<string, string>): Promise<Tls> {
  const given = takeKey(keys, "sslmode", MODE);
  let mode = SAME_MODE[given ?? ""] ?? given;
  const root = takeKey(keys, "sslrootcert");
  const certificate = takeKey(keys, "sslcert");
  const keyFile = takeKey(keys, "sslkey");
  const passphrase = takeKey(keys, "sslpassword");
  const accepts = takeKey(keys, "sslaccept", [
    /^(strict|accept_invalid_certs)$/,
    "strict or accept_invalid_certs",
  ]);
  if (root === "system" || accepts === "strict") {
    if (mode === "disable") throw misuse("The URL asks to verify TLS, and has sslmode=disable");
    mode = "verify-full";
  }
  if (mode === "disable") return { mode, files: undefined };
  // To Prisma, an `sslcert` with no key is the authority's.
  const ca = keyFile ? undefined : await readKeyFile("sslcert", root ? undefined : certificate);
  const authority = ca ?? (await readKeyFile("sslrootcert", root === "system" ? undefined : root));
  if (!authority && !keyFile) return { mode, files: undefined };
  if (mode !== "verify-full") {
    const verifies = mode === "verify-ca" || (authority && accepts !== "accept_invalid_certs");
    mode = verifies ? "verify-ca" : "require";
  }
  const files = {
    ...(authority && { ca: authority }),
    ...(keyFile && {
      cert: await readKeyFile("sslcert", certificate),
      key: await readKeyFile("sslkey", keyFile),
      passphrase,
    }),
    rejectUnauthorized: mode !== "require",
    ...(mode === "verify-ca" && { checkServerIdentity: () => undefined }),
  };
  return { mode, files };
}
