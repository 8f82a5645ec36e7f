import { t } from "rowkit";
import { table } from "rowkit/table";
import * as v from "valibot";

export const money = t.custom(t.int, {
  decode: (cents) => ({ cents }),
  encode: ({ cents }: { cents: number }) => cents,
});

export const millis = t.custom(t.timestamp, {
  decode: (date) => date.getTime(),
  encode: (time: number) => new Date(time),
});

export const posts = table("posts", {
  id: t.int,
  seenAt: t.unixMillis.nullable(),
  details: t
    .json(v.object({ words: v.number() }))
    .nullable()
    .from("meta"),
  price: money,
});
