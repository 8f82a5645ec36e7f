let sent = 0;

/** A case's settings, under which `statements` counts. */
export const COUNTED = { options: { hooks: [() => void sent++] } };

/** What some work gives, and how many statements or batches it sent. */
export async function statements(work) {
  const before = sent;
  return [await work(), sent - before];
}
