/** The same database, which frees something more, once, when it has closed. */
export function thenOnClose(db, free) {
  const close = db.close.bind(db);
  let freed;
  db.close = async () => {
    await close();
    freed ??= Promise.resolve(free());
    await freed;
  };
  return db;
}
