import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { tempFolder } from "./folder.ts";
import setup from "./global-setup.ts";

afterEach(() => vi.unstubAllEnvs());

test("a developer's own settings do not reach the tests", async () => {
  const names = ["MSDB_URL", "MSDB_SECRET", "MSDB_REGISTRY", "PGPASSWORD", "PGSSLMODE"];
  for (const name of names) vi.stubEnv(name, "the developer's");
  await setup();
  expect(names.filter((name) => name in process.env)).toEqual([]);
  expect(process.env.MSDB_TEST_URL).toMatch(/^postgres/);
});

test("asking for a container says so when there is no container runtime", async () => {
  const socket = join(tempFolder(), "docker.sock");
  vi.stubEnv("DOCKER_HOST", `unix://${socket}`);
  vi.stubEnv("MSDB_TEST_URL", undefined);
  vi.stubEnv("MSDB_TEST_CONTAINER", "postgres:14");
  await expect(setup()).rejects.toThrow(
    `asks for postgres:14, but there is no container runtime at ${socket}. Start Docker or Podman`,
  );
});
