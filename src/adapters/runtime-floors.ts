import { refuseVersion } from "./expect-client.ts";

type Runtime = "Bun" | "Deno" | "Node";

/** The oldest version of each runtime whose built-in driver passes the contract. */
const FLOORS = {
  "bun:sqlite": { Bun: "1.2.6" },
  "node:sqlite": { Deno: "2.6.8", Node: "22.16.0" },
  "Bun.SQL": { Bun: "1.4.4" },
};

interface Globals {
  readonly Bun?: { readonly version: string };
  readonly Deno?: { readonly version: { readonly deno: string } };
  readonly process?: { readonly versions?: { readonly node?: string } };
}

function running(): [Runtime, string | undefined] {
  const { Bun, Deno, process } = globalThis as Globals;
  if (Bun) return ["Bun", Bun.version];
  return Deno ? ["Deno", Deno.version.deno] : ["Node", process?.versions?.node];
}

const isBefore = (version: string, floor: string): boolean =>
  version.localeCompare(floor, "en", { numeric: true }) < 0;

/** Whether this is Bun, of a version before that one. */
export function isBunBefore(fixedIn: string): boolean {
  const [runtime, version] = running();
  return runtime === "Bun" && isBefore(version as string, fixedIn);
}

/** Throws `unsupported`, with the version needed, if this runtime's own driver is too old. */
export function expectRuntime(driver: keyof typeof FLOORS): void {
  const [runtime, version] = running();
  if (!version) return;
  let floor = (FLOORS[driver] as Partial<Record<Runtime, string>>)[runtime];
  // Node 23 ended before it had what 22.16 was given.
  if (runtime === "Node" && floor && version.startsWith("23.")) floor = "24.0.0";
  if (floor && isBefore(version, floor)) {
    refuseVersion(`This is ${runtime} ${version}, and ${driver} needs ${runtime} ${floor}`);
  }
}
