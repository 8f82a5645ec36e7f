import { fromD1 } from "rowkit";
import { fillItems, itemsApp } from "./items.js";

export default itemsApp((c) => fromD1(c.env.DB)).post("/fill", async (c) => {
  await fillItems(c.var.db);
  return c.body(null, 204);
});
