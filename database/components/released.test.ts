import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compileSources } from "@msdb/builder";
import { parseToml } from "@msdb/migration";
import { expect, test } from "vitest";

/** Users' released migrations hold this SQL. Add a line for a new version, and never edit one. */
const RELEASED = {
  "api_views 1.0.0": "sha256:a06ca49c5e761775000370c9186872eacf010b7239c519339afceed4691d37a7",
  "comments 1.0.0": "sha256:b5a1d7e5236034447cdc60255e9c26247a53fb5655e119566896c08c6132153a",
  "core 1.0.0": "sha256:2a0a9f83e56f22589e601a702bd7beb17fe0801b5e879ec66dd35e37efe64e24",
  "core 1.1.0": "sha256:f34f87aea70f3a54a279e31bf85e87a4a32f622cbf2444de58906e2a0b75974b",
  "crud 1.0.0": "sha256:33e5ec5009c2728da07f6e33f468514e8d84af285754cdbebac5314be69f5bbf",
  "enums 1.0.0": "sha256:1969439a1507c07636b9f9de3f98bd50706ad11faaa3eb0a16637f56347c36a8",
  "hierarchy 1.0.0": "sha256:a6073df9454c354090711e3d72722b03b17e15a63a7f465d8ba0f12aab250001",
  "instance 1.0.0": "sha256:f4f4bde2012e7028b61e793094d7aba427191cbd3f2d4476817874a669ed4984",
  "network_rules 1.0.0": "sha256:ccfa5193bbe09b1590ba2b42c223b7c924963a473d6385fef95374b4394fe2db",
};

const versions = readdirSync(import.meta.dirname, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .flatMap(({ name }) => {
    const file = join(import.meta.dirname, name, `subplans.${name}.toml`);
    const { data } = parseToml(readFileSync(file, "utf8"), file);
    return data.build_plan.map(({ version }) => ({ name, version }));
  });

test("a released version of a component never changes", async () => {
  const checksums = {};
  for (const component of versions) {
    const { checksum } = await compileSources({
      source: join(import.meta.dirname, ".."),
      type: "component",
      version: "1.0.0",
      components: [component],
    });
    checksums[`${component.name} ${component.version}`] = checksum;
  }
  expect(checksums).toEqual(RELEASED);
});
