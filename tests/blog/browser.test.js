import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { leftTo, noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";
import { startBlog } from "./start.js";

const executablePath =
  !noPermissions &&
  ["/usr/bin/chromium", "/usr/bin/chromium-browser"].find((path) => existsSync(path));
const skip = noPermissions || leftTo("Bun") || (!executablePath && "Chromium is not installed");

const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--no-first-run",
  "--disable-sync",
];

async function useThePage(page) {
  const titles = async () => (await page.locator("h2").allInnerTexts()).join("; ");
  const follow = async (role, name) => {
    const loaded = page.waitForEvent("load");
    await page.getByRole(role, { name }).click();
    await loaded;
  };
  assert.equal(await titles(), "Where NULLs sort; One round trip; Pages by keyset ★");

  await page.getByLabel("Author").selectOption("Ada");
  await page.getByLabel("To", { exact: true }).fill("2024-06-03");
  await follow("button", "Filter");
  const adas = "One round trip; Pages by keyset ★; Sizing a pool";
  assert.equal(await titles(), adas);
  await follow("link", "Next");
  assert.equal(await titles(), "Hello, world");
  assert.equal(await page.getByRole("link", { name: "Next" }).count(), 0);
  await follow("link", "Previous");
  assert.equal(await titles(), adas);
  assert.equal(await page.getByRole("link", { name: "Previous" }).count(), 0);

  await page.getByLabel("Featured").check();
  await page.getByLabel("Search").fill("INDEX");
  await follow("button", "Filter");
  assert.equal(await titles(), "Pages by keyset ★");
  assert.equal(await page.getByLabel("Author").inputValue(), "1");
  assert.ok(await page.getByLabel("Featured").isChecked());

  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Export" }).click();
  const csv = readFileSync(await (await download).path(), "utf8");
  assert.match(csv, /^id,title,.*\r\n5,Pages by keyset,.*\r\n$/);
}

test("in a browser, the form filters and the links page", { skip, timeout: 180_000 }, async () => {
  const { chromium } = await import("playwright-core");
  const blog = await startBlog(":memory:");
  let browser;
  try {
    browser = await chromium.launch({ executablePath, args: OFFLINE });
    const page = await browser.newPage();
    await page.goto(blog.origin);
    await useThePage(page);
  } finally {
    await browser?.close();
    await blog.stop();
  }
});
