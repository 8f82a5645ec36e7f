/** Turns one cell's bytes into what a `Result` holds: the server's text, or a plain parsed value. */
export type CellReader = (bytes: Uint8Array) => unknown;

// They are a `Buffer`, which decodes itself as UTF-8 in a tenth of a `TextDecoder`'s time.
const text: CellReader = (bytes) => bytes.toString();
const view = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const pad = (value: number | bigint, digits: number) => String(value).padStart(digits, "0");

/** The shortest decimal that names the same float, which is what the server prints. */
function float4(value: number): number {
  for (let digits = 1; digits < 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value && Number(value.toPrecision(9));
}

function numeric(data: DataView): string {
  const [count, weight, sign] = [data.getUint16(0), data.getInt16(2), data.getUint16(4)];
  if (sign >= 0xc000) return sign === 0xc000 ? "NaN" : sign === 0xd000 ? "Infinity" : "-Infinity";
  const scale = data.getUint16(6);
  const group = (at: number) => (at >= 0 && at < count ? data.getUint16(8 + at * 2) : 0);
  let whole = weight < 0 ? "0" : String(group(0));
  for (let at = 1; at <= weight; at++) whole += pad(group(at), 4);
  let fraction = "";
  for (let at = weight + 1; fraction.length < scale; at++) fraction += pad(group(at), 4);
  return (sign ? "-" : "") + whole + (scale ? `.${fraction.slice(0, scale)}` : "");
}

function clock(micros: number): string {
  const seconds = Math.floor(micros / 1e6);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  const fraction = `.${pad(micros % 1e6, 6)}`.replace(/\.?0*$/, "");
  return parts.map((part) => pad(part, 2)).join(":") + fraction;
}

function timestamp(data: DataView, zone: string): string {
  const micros = data.getBigInt64(0);
  if (micros === 2n ** 63n - 1n) return "infinity";
  if (micros === -(2n ** 63n)) return "-infinity";
  const day = 86_400_000_000n;
  const time = ((micros % day) + day) % day;
  const days = Number((micros - time) / day);
  // The calendar repeats every 400 years, and Postgres has more of those than `Date` has.
  const date = new Date(Date.UTC(2000, 0, 1 + (days % 146_097)));
  const year = date.getUTCFullYear() + 400 * Math.trunc(days / 146_097);
  const calendar = pad(year > 0 ? year : 1 - year, 4) + date.toISOString().slice(4, 10);
  return `${calendar} ${clock(Number(time))}${zone}${year > 0 ? "" : " BC"}`;
}

/** An array of four-byte elements, as the literal that the server would have sent. */
function array(data: DataView, element: (at: number) => number): string {
  const dimensions = Array.from({ length: data.getInt32(0) }, (_, index) => ({
    size: data.getInt32(12 + index * 8),
    first: data.getInt32(16 + index * 8),
  }));
  let at = 12 + dimensions.length * 8;
  function level(depth: number): string {
    const dimension = dimensions[depth];
    if (dimension) return `{${Array.from({ length: dimension.size }, () => level(depth + 1))}}`;
    at += 4;
    if (data.getInt32(at - 4) < 0) return "NULL";
    at += 4;
    const value = element(at - 4);
    return Object.is(value, -0) ? "-0" : String(value);
  }
  const bounds = dimensions.map(({ size, first }) => `[${first}:${first + size - 1}]`).join("");
  const shifted = dimensions.some(({ first }) => first !== 1);
  return dimensions.length === 0 ? "{}" : (shifted ? `${bounds}=` : "") + level(0);
}

const binary: Record<number, (data: DataView, bytes: Uint8Array) => unknown> = {
  16: (data) => data.getUint8(0) === 1,
  17: (_, bytes) => new Uint8Array(bytes),
  23: (data) => data.getInt32(0),
  700: (data) => float4(data.getFloat32(0)),
  701: (data) => data.getFloat64(0),
  1007: (data) => array(data, (at) => data.getInt32(at)),
  1021: (data) => array(data, (at) => float4(data.getFloat32(at))),
  1083: (data) => clock(Number(data.getBigInt64(0))),
  1114: (data) => timestamp(data, ""),
  1184: (data) => timestamp(data, "+00"),
  1700: numeric,
};

/**
 * The reader for a column of type `oid`. For a prepared statement, Bun asks the server for the
 * types above in binary; its own parsers would drop microseconds and round numbers in JSON.
 */
export function cellReader(oid: number, prepared: boolean): CellReader {
  const read = prepared && binary[oid];
  return read ? (bytes) => read(view(bytes), bytes) : text;
}
