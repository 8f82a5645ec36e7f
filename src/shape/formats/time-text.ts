import { unstorable } from "./storable.ts";

/**
 * `Temporal.Instant`, or its outline where the user's TypeScript has no `Temporal`.
 * @internal
 */
export type Instant = typeof globalThis extends { Temporal: { Instant: { prototype: infer Own } } }
  ? Own
  : {
      readonly [Symbol.toStringTag]: "Temporal.Instant";
      readonly epochMilliseconds: number;
      readonly epochNanoseconds: bigint;
    };

const DAY = 86_400_000;
const TIMESTAMP =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(?: ?(?:Z|([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?))?)?( BC)?$/;

/** Milliseconds since 1970 of a UTC time, or NaN if the calendar has no such time. */
function utc(year: number, month: number, day: number, h: number, m: number, s: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = month === 2 ? (leap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  if (!(month >= 1 && month <= 12 && day >= 1 && day <= length && h < 24 && m < 60 && s < 60)) {
    return Number.NaN;
  }
  // Counted from March, a year ends with its leap day. Date.UTC is slower, and misreads years < 100.
  const y = month > 2 ? year : year - 1;
  const leapDays = Math.floor(y / 4) - Math.floor(y / 100) + Math.floor(y / 400);
  const dayOfYear = (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day;
  return (y * 365 + leapDays + dayOfYear - 719_469) * DAY + ((h * 60 + m) * 60 + s) * 1000;
}

/**
 * Reads a timestamp as the milliseconds of its whole second, and the digits of its fraction. No
 * offset means UTC. The milliseconds are NaN for any other text.
 */
export function parseTimestamp(text: string): [millis: number, fraction: string] {
  const [, year, month, day, h = 0, m = 0, s = 0, fraction = "", sign, oh = 0, om = 0, os = 0, bc] =
    TIMESTAMP.exec(text) ?? [];
  const fullYear = bc ? 1 - Number(year) : Number(year);
  const offset = ((+oh * 60 + +om) * 60 + +os) * (sign === "-" ? -1000 : 1000);
  const millis = utc(fullYear, Number(month), Number(day), +h, +m, +s) - offset;
  return [Math.abs(millis) < 8.64e15 ? millis : Number.NaN, fraction];
}

/** The two digits at a position, or a number too large for any field. */
function pair(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48;
  const ones = text.charCodeAt(at + 1) - 48;
  return tens >>> 0 < 10 && ones >>> 0 < 10 ? tens * 10 + ones : 1000;
}

/** The formats that engines write, read by position. NaN leaves the text to the full parser. */
function usualMillis(text: string): number {
  const { length } = text;
  if (length < 19 || length > 32) return Number.NaN;
  const century = pair(text, 0);
  const year = pair(text, 2);
  const middle = text.charCodeAt(10);
  const punctuated =
    text.charCodeAt(4) === 45 &&
    text.charCodeAt(7) === 45 &&
    (middle === 32 || middle === 84) &&
    text.charCodeAt(13) === 58 &&
    text.charCodeAt(16) === 58;
  if (!punctuated || century > 99 || year > 99) return Number.NaN;
  const month = pair(text, 5);
  const day = pair(text, 8);
  let millis = utc(
    century * 100 + year,
    month,
    day,
    pair(text, 11),
    pair(text, 14),
    pair(text, 17),
  );
  let at = 19;
  if (at < length && text.charCodeAt(at) === 46) {
    for (let scale = 100; ++at < length; scale = (scale / 10) | 0) {
      const digit = text.charCodeAt(at) - 48;
      if (digit >>> 0 > 9) break;
      millis += digit * scale;
    }
    if (at === 20 || at > 29) return Number.NaN;
  }
  if (at === length) return millis;
  const zone = text.charCodeAt(at);
  if (zone === 90 && at + 1 === length) return millis;
  const hasMinutes = at + 6 === length && text.charCodeAt(at + 3) === 58;
  if ((zone !== 43 && zone !== 45) || !(hasMinutes || at + 3 === length)) return Number.NaN;
  const hours = pair(text, at + 1);
  const minutes = hasMinutes ? pair(text, at + 4) : 0;
  if (hours > 23 || minutes > 59) return Number.NaN;
  // "+" is 43 and "-" is 45, so their distance from 44 is the sign to apply.
  return millis + (zone - 44) * (hours * 60 + minutes) * 60_000;
}

/** A timestamp's milliseconds since 1970, any finer digits dropped; NaN for other text. */
export function parseMillis(text: string): number {
  const usual = usualMillis(text);
  if (!Number.isNaN(usual)) return usual;
  const [millis, fraction] = parseTimestamp(text);
  return millis + Number(fraction.padEnd(3, "0").slice(0, 3));
}

/** `2024-01-02T03:04:05.678Z`. Throws `invalid_input` outside the years whose text sorts. */
export function isoText(date: Date): string {
  const millis = date.getTime();
  if (!(millis >= -62_135_596_800_000 && millis < 253_402_300_800_000)) {
    throw unstorable("An invalid date, or one outside the years 1 to 9999,");
  }
  return date.toISOString();
}

/** An instant as ISO text, with six digits of fraction if it needs them. Nanoseconds are dropped. */
export function instantText(instant: Instant): string {
  const millis = instant.epochMilliseconds;
  const micros = (instant.epochNanoseconds - BigInt(millis) * 1_000_000n) / 1000n;
  const iso = isoText(new Date(millis));
  return micros ? `${iso.slice(0, -1)}${String(micros).padStart(3, "0")}Z` : iso;
}

/** ISO text rewritten so that it sorts and compares with SQLite's `CURRENT_TIMESTAMP`. */
export function sqliteText(iso: string): string {
  return `${iso.slice(0, 10)} ${iso.slice(11, iso.endsWith(".000Z") ? 19 : -1)}`;
}

/** Whether this is a `Temporal.Instant`, from the runtime or from a polyfill. */
export function isInstant(value: unknown): value is Instant {
  return (value as Instant | undefined)?.[Symbol.toStringTag] === "Temporal.Instant";
}
