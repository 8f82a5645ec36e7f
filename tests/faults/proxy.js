import { connect, createServer } from "node:net";
import { listen } from "../support/loopback.js";

/**
 * A TCP proxy on loopback before the Postgres of `url`. `next` sets what befalls the next request:
 * "lose request", "lose reply", or "go silent", after which its link stays open and dead.
 */
export async function startProxy(url) {
  const { hostname, port } = new URL(url);
  const links = new Set();
  let fault;
  const server = createServer((client) => {
    const upstream = connect({ host: hostname, port: Number(port), noDelay: true });
    const cut = () => {
      links.delete(cut);
      client.destroy();
      upstream.destroy();
    };
    let own;
    links.add(cut);
    client.setNoDelay(true);
    client.on("data", (data) => {
      if (!own) [own, fault] = [fault, undefined];
      if (own === "lose request") cut();
      else if (own !== "go silent") upstream.write(data);
    });
    upstream.on("data", (data) => (own === "lose reply" ? cut() : client.write(data)));
    client.on("error", cut).on("close", cut);
    upstream.on("error", cut).on("close", () => client.end(cut));
  });
  const { address, stop } = await listen(server);
  const cutAll = () => {
    for (const cut of links) cut();
  };
  return {
    url: Object.assign(new URL(url), { host: address }).href,
    next(kind) {
      fault = kind;
    },
    cutAll,
    cutOne: () => [...links][Math.floor(Math.random() * links.size)]?.(),
    [Symbol.dispose]() {
      cutAll();
      stop();
    },
  };
}
