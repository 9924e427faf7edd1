import { expect, test } from "vitest";
import { testProject } from "../../../../test/support/project.ts";

test("the library names an option, and the command line its flag", async () => {
  const { cli, open } = await testProject();
  await expect((await open()).repair({ names: [] })).rejects.toThrow(
    "the option `markApplied` or the option `acceptChecksum`",
  );
  expect((await cli("repair acme")).stderr).toContain("--mark-applied or --accept-checksum");
  expect((await cli("repair acme --json")).json.error.message).toContain(
    "--mark-applied or --accept-checksum",
  );
});
