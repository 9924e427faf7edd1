import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { followGuide, shows } from "./support/guide.ts";
import { needsClientProgram } from "./support/needs.ts";

const guides = readdirSync("docs/guides").map((file) => `docs/guides/${file}`);

// With `-u`, the real output is written into the page.
test.for(["README.md", ...guides])("%s", { timeout: 300_000 }, async (file, context) => {
  const page = readFileSync(file, "utf8");
  if (/msdb (instance )?(backup|move)/.test(page)) await needsClientProgram("pg_dump", context);
  await expect(await followGuide(page)).toMatchFileSnapshot(`../${file}`);
});

test("shown output may differ only in what varies, and where it says so", () => {
  expect(shows("done in 12 ms\n", "done  in 1.3 s\n")).toBe(true);
  expect(shows("first\n...\nlast\n", "first\nsecond\nthird\nlast\n")).toBe(true);
  expect(shows("2 migrated\n", "3 migrated\n")).toBe(false);
  expect(shows("first\n", "first\nsecond\n")).toBe(false);
  expect(shows("", "first\n")).toBe(false);
});

test("a command that exits with another code fails its guide", async () => {
  await expect(followGuide("<!-- run: msdb --version # exits 1 -->")).rejects.toThrow(
    "exited with 0",
  );
});
