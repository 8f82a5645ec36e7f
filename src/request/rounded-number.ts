/** A number in a client's JSON that a double does not hold. Each type decides what to make of it. */
export class RoundedNumber {
  /** As it was sent. */
  readonly digits: string;

  constructor(digits: string) {
    this.digits = digits;
  }

  /** The nearest double. */
  toJSON(): number {
    return Number(this.digits);
  }
}

const significant = (number: string): string =>
  /[1-9](\d*[1-9])?/.exec(number.replace(/e.*|\D/gi, ""))?.[0] ?? "";

/** `parsed`, which is what `text` holds, with a {@linkcode RoundedNumber} for each that it changed. */
export function markRounded(text: string, parsed: unknown): unknown {
  if (!/[\d.]{17}|\de-\d{3}/i.test(text)) return parsed;
  const mark = crypto.randomUUID();
  let isInString = false;
  const marked = text.replace(/\\.|"|-?\d[\d.e+-]*/gi, (token) => {
    if (token === '"') isInString = !isInString;
    if (isInString || token === '"') return token;
    return significant(token) === significant(String(Number(token))) ? token : `"${mark}${token}"`;
  });
  if (marked === text) return parsed;
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && value.startsWith(mark)
      ? new RoundedNumber(value.slice(mark.length))
      : value,
  );
}
