/** A transaction whose callback is waiting to be told how to end. */
export interface Held<Tx> {
  /** What the client gave to the callback. */
  readonly tx: Tx;
  /** Lets the callback return or throw, and settles when the client has ended the transaction. */
  end(commits: boolean): Promise<void>;
}

const ROLL_BACK = Symbol();

/** Opens a transaction on a client that has them only as callbacks, and keeps it open. */
export function hold<Tx>(
  transaction: (callback: (tx: Tx) => Promise<void>) => Promise<unknown>,
): Promise<Held<Tx>> {
  return new Promise((opened, refused) => {
    const callback = (tx: Tx): Promise<void> =>
      new Promise((commit, fail) => {
        const end = async (commits: boolean): Promise<void> => {
          if (commits) commit();
          else fail(ROLL_BACK);
          await ended.catch((error) => (error === ROLL_BACK ? undefined : Promise.reject(error)));
        };
        opened({ tx, end });
      });
    const ended = transaction(callback);
    ended.catch(refused);
  });
}
