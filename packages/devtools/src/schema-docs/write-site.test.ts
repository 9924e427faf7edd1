import { appendFileSync, copyFileSync, existsSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder, writeFiles } from "../../../../test/support/folder.ts";
import { readSite } from "../../test/documented-schema.ts";
import { writeSite } from "./write-site.ts";

const site = (...paths: string[]) => new Map(paths.map((path) => [path, `page\r\n${path}`]));

test("a rerun removes its stale pages, and leaves all else alone", async () => {
  const folder = tempFolder({ "notes.md": "mine", "tables/mine.md": "mine" });
  await writeSite(folder, site("index.html"));
  await writeSite(folder, site("index.md", "tables/edited.md", "tables/old.md", "views/old.md"));
  copyFileSync(join(folder, "tables/old.md"), join(folder, "tables/copy.md"));
  appendFileSync(join(folder, "tables/edited.md"), "a note");
  const { ino } = statSync(join(folder, "index.md"));

  expect(await writeSite(folder, site("index.md"))).toEqual(["tables/old.md", "views/old.md"]);
  expect(Object.keys(readSite(folder)).sort()).toEqual([
    "index.html",
    "index.md",
    "notes.md",
    "tables/copy.md",
    "tables/edited.md",
    "tables/mine.md",
  ]);
  expect(existsSync(join(folder, "views"))).toBe(false);
  expect(statSync(join(folder, "index.md")).ino).toBe(ino);
});

test("knows its pages after Git changed their line ends", async () => {
  const folder = tempFolder();
  await writeSite(folder, site("index.md"));
  writeFiles(folder, { "index.md": readSite(folder)["index.md"].replaceAll("\n", "\r\n") });
  await writeSite(folder, new Map([["index.md", "new"]]));
  expect(readSite(folder)["index.md"]).toMatch(/^new\n/);
});

test.for(["index.md", "Index.md", "tables", "tables/a.md/inside"])(
  "writes nothing when %s is in the way",
  async (path) => {
    const folder = tempFolder({ [path]: "mine" });
    await expect(
      writeSite(folder, site("new.md", "index.md", "tables/a.md")),
    ).rejects.toMatchObject({
      kind: "foreign_file",
    });
    expect(readSite(folder)).toEqual({ [path]: "mine" });
  },
);

test("does not write through a symbolic link", async () => {
  const [folder, elsewhere] = [tempFolder(), tempFolder()];
  symlinkSync(elsewhere, join(folder, "tables"));
  await expect(writeSite(folder, site("tables/a.md"))).rejects.toThrow(/tables\. Move them/);
  expect(readSite(elsewhere)).toEqual({});
});

test("says so when the folder is a file", async () => {
  const folder = join(tempFolder({ file: "" }), "file");
  await expect(writeSite(folder, site("index.md"))).rejects.toMatchObject({ kind: "unwritable" });
});
