const BARS = { rowkit: "#0b7285", Drizzle: "#adb5bd", Kysely: "#e8a33d" };
const [LABELS, PANEL, BAR, GAP, TOP] = [190, 180, 10, 12, 64];
/** Bars are cut off at this many times the baseline, and show their figure. */
const MOST = 5;

const text = (x, y, words, more = "") => `<text x="${x}" y="${y}" ${more}>${words}</text>`;

function panel({ setting, results }, names, left) {
  const scale = (PANEL - 40) / MOST;
  const bars = names.flatMap((name, row) =>
    Object.entries(BARS).map(([library, colour], i) => {
      const { median } = results.find((result) => result.name === name)[library];
      const [y, width] = [
        TOP + row * (3 * BAR + GAP) + i * BAR,
        Math.round(Math.min(median, MOST) * scale),
      ];
      const bar = `<rect x="${left}" y="${y}" width="${width}" height="${BAR - 1}" fill="${colour}"/>`;
      return (
        bar +
        text(left + Math.max(width, scale) + 4, y + BAR - 2, median.toFixed(2), 'font-size="9"')
      );
    }),
  );
  const line = `<path d="M${left + scale} ${TOP - 4}v${names.length * (3 * BAR + GAP)}" stroke="#212529" stroke-dasharray="2"/>`;
  return [text(left, TOP - 12, setting, 'font-weight="bold"'), ...bars, line];
}

/** An SVG of each library's time over that of hand-written driver code. */
export function chart(settings) {
  const names = settings[0].results
    .filter((result) => result.Drizzle && !result.name.includes("scanIter"))
    .map(({ name }) => name);
  const [width, height] = [
    LABELS + PANEL * settings.length,
    TOP + names.length * (3 * BAR + GAP) + 4,
  ];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12" fill="#212529">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(
      10,
      22,
      "Time over that of hand-written driver code (the dotted line). Shorter is faster.",
    ),
    ...Object.entries(BARS).map(([library, colour], i) => {
      const x = width - 250 + i * 80;
      return `<rect x="${x}" y="12" width="11" height="11" fill="${colour}"/>${text(x + 15, 22, library)}`;
    }),
    ...names.map((name, row) =>
      text(10, TOP + row * (3 * BAR + GAP) + 19, name.replaceAll("`", "")),
    ),
    ...settings.flatMap((setting, i) => panel(setting, names, LABELS + i * PANEL)),
    "</svg>\n",
  ].join("\n");
}
