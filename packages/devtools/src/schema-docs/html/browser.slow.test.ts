import { join, posix } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, type TestContext, test } from "vitest";
import { needsProgram } from "../../../../../test/support/needs.ts";
import { adminUrl } from "../../../../../test/support/server.ts";
import { documentedProject, HOSTILE_NAME, readSite } from "../../../test/documented-schema.ts";
import { slugOf } from "../pages/paths.ts";
import { writeSchemaDocs } from "../schema-docs.ts";

const options = {
  ...documentedProject(),
  env: { MSDB_URL: adminUrl() },
  bindings: { region: "north" },
};
let out: string;
let browser: Browser | undefined;

beforeAll(async () => {
  ({ out } = await writeSchemaDocs(options));
});
afterAll(() => browser?.close());

/** A page on which any console message, error or request beyond the site's folder fails the test. */
async function open(context: TestContext, path: string, settings = {}) {
  browser ??= await chromium.launch({ executablePath: needsProgram("chromium", context) });
  const page = await browser.newPage({ offline: true, ...settings });
  const site = `${pathToFileURL(out)}/`;
  const problems: string[] = [];
  page.on("console", (message) => problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("request", (request) => request.url().startsWith(site) || problems.push(request.url()));
  context.onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  await page.goto(site + path);
  return page;
}

test("every link leads to a file and an anchor that exist", () => {
  const files = readSite(out);
  for (const [path, text] of Object.entries(files)) {
    if (path.startsWith("assets/") && path !== "assets/index.js") continue;
    const base = path.endsWith(".js") ? "." : posix.dirname(path);
    for (const [, href] of text.matchAll(/(?: href=| src=|"href":)"(?!data:)([^"]*)"/g)) {
      const [file, anchor] = href.split("#");
      const target = files[file ? posix.join(base, file) : path];
      expect(target?.includes(anchor ? `id="${anchor}"` : ""), `${path}: ${href}`).toBe(true);
    }
  }
});

test("a second replay gives the same bytes", async () => {
  await writeSchemaDocs({ ...options, out: "again" });
  expect(readSite(join(options.cwd, "again"))).toEqual(readSite(out));
});

test("the side bar and the diagrams lead from page to page", async (context) => {
  const page = await open(context, "index.html");
  await page.locator("#menu").getByRole("link", { name: "farm", exact: true }).click();
  await page.waitForURL("**/schemas/farm.html");
  const fields = page.locator("svg").getByRole("link", { name: "fields" });
  await fields.hover();
  expect(await page.locator(".reference.traced").count()).toBe(3);
  await fields.click();
  await page.waitForURL("**/tables/farm.fields.html");
  expect(await page.locator("#menu [aria-current]").textContent()).toBe("fields");
  await page.locator("#menu").getByRole("link", { name: "Crops", exact: true }).click();
  await page.waitForURL("**/tables/farm.crops-*.html");
  expect(await page.locator("h1").textContent()).toBe("Crops");
});

test("search finds names and comments from the keyboard", async (context) => {
  const page = await open(context, "tables/farm.fields.html");
  const box = page.getByRole("combobox");
  const selected = page.locator('[role="option"][aria-selected="true"]');
  await page.keyboard.press("/");
  await page.keyboard.type("yield");
  await page.keyboard.press("ArrowDown");
  expect(await selected.textContent()).toBe("yield functionfarm · By name.");
  await page.keyboard.press("Escape");
  expect(await box.getAttribute("aria-expanded")).toBe("false");

  await box.fill("no such thing zzz");
  expect(await page.getByRole("status").textContent()).toBe("Nothing found");
  await box.fill("RHUBARB packet");
  await page.keyboard.press("Enter");
  await page.waitForURL("**/tables/farm.crops.html#column-name");
  expect(await page.locator(":target").textContent()).toContain("As on the seed packet.");
});

test("hostile names and comments stay text", async (context) => {
  const slug = slugOf(HOSTILE_NAME);
  // Without the policy, so that the escaping alone is tested.
  const page = await open(context, `tables/${slug}.${slug}.html`, { bypassCSP: true });
  await page.getByRole("combobox").fill("onerror");
  // The schema, the table, its column and its two keys.
  expect(await page.getByRole("option").count()).toBe(5);
  expect(await page.locator("h1").textContent()).toBe(HOSTILE_NAME);
  expect(await page.locator("svg .central .name").textContent()).toBe(HOSTILE_NAME);
  expect(await page.locator("main > .prose").textContent()).toContain(
    "</script><script>hit()</script><img src=x onerror=hit()> &lt; [link](javascript:hit())# Heading",
  );
  expect(await page.locator("img, body script, .prose :is(a, h1), [onerror]").count()).toBe(0);
});

test("a phone in dark mode gets a menu button and no sideways scrolling", async (context) => {
  const settings = { viewport: { width: 360, height: 700 }, colorScheme: "dark" };
  const page = await open(context, "tables/farm.crops.html", settings);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  expect(await page.evaluate("getComputedStyle(document.body).backgroundColor")).toBe(
    "rgb(17, 21, 28)",
  );
  expect(await page.locator("#menu").isVisible()).toBe(false);
  await page.getByRole("button", { name: "Menu" }).click();
  expect(await page.locator("#menu").isVisible()).toBe(true);
});
