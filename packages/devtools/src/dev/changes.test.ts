import { mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { tempFolder, writeFiles } from "../../../../test/support/folder.ts";
import { Changes } from "./changes.ts";

function watching(files: Record<string, string>) {
  const folder = tempFolder(files);
  const at = (path: string) => join(folder, path);
  const changes = new Changes();
  const watch = () =>
    changes.watch({ paths: [at("database"), at("msdb.toml")], except: at("database/built") });
  onTestFinished(() => changes.close());
  watch();
  /** Fails by its timeout when the change goes unnoticed. */
  async function notices(change: () => void) {
    expect(changes.pending).toBe(false);
    change();
    await changes.next(undefined);
    watch();
  }
  const write = (more: Record<string, string>) => writeFiles(folder, more);
  return { at, changes, notices, write };
}

test("sees every save of an editor that saves by rename", async () => {
  const { at, notices, write } = watching({ "database/a/x.sql": "", "msdb.toml": "" });
  for (const file of ["database/a/x.sql", "database/a/x.sql", "msdb.toml", "msdb.toml"]) {
    await notices(() => {
      write({ ".saving": "new" });
      renameSync(at(".saving"), at(file));
    });
  }
  await notices(() => write({ "database/a/x.sql": "in place" }));
});

test("follows folders that appear, and a source root that is replaced", async () => {
  const { at, notices, write } = watching({});
  await notices(() => write({ "database/new/deep/x.sql": "1" }));
  await notices(() => write({ "database/new/deep/x.sql": "2" }));
  await notices(() => rmSync(at("database"), { recursive: true }));
  await notices(() => mkdirSync(at("database/new"), { recursive: true }));
  await notices(() => write({ "database/new/y.sql": "" }));
  await notices(() => write({ "msdb.toml": "" }));
});

test("follows links, also one that leads in a circle", async () => {
  const { at, notices, write } = watching({ "database/x": "", "shared/a.sql": "", "b.sql": "" });
  await notices(() => {
    symlinkSync(at("shared"), at("database/shared"));
    symlinkSync(at("b.sql"), at("database/b.sql"));
    symlinkSync(at("database"), at("database/circle"));
    symlinkSync(at("nowhere"), at("database/broken"));
  });
  await notices(() => write({ "shared/a.sql": "changed" }));
  await notices(() => write({ "b.sql": "changed" }));
});

test("ignores editors' own files, the destination and the rest of the project", async () => {
  const { changes, write } = watching({ "database/built/m.sql": "" });
  const names = [".x.sql.swp", "x.sql~", "#x.sql#", "4913", "built/m.sql", "../server.ts"];
  write(Object.fromEntries(names.map((name) => [`database/${name}`, "text"])));
  // Events arrive in order, so those above are in once a later one is.
  const later = watching({});
  await later.notices(() => later.write({ "msdb.toml": "" }));
  expect(changes.pending).toBe(false);
});
