import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { query } from "./server.ts";

/** A server in a container of this image, such as `postgres:14`. */
export async function startContainer(
  image: string,
): Promise<{ adminUrl: string; stop(): Promise<void> }> {
  // Testcontainers would pass over a missing DOCKER_HOST, and quietly use some other runtime.
  const socket = /^unix:\/\/(.+)/.exec(process.env.DOCKER_HOST ?? "")?.[1];
  if (socket && !existsSync(socket)) throw noRuntime(image, `at ${socket}`);
  const { PostgreSqlContainer } = await import("@testcontainers/postgresql");
  const password = randomBytes(16).toString("hex");
  const container = await new PostgreSqlContainer(image)
    .withDatabase("postgres")
    .withPassword(randomBytes(16).toString("hex"))
    .withCommand(["postgres", "--fsync=off", "--max_connections=400"])
    .start()
    .catch((cause: unknown) => {
      // Testcontainers gives its errors no codes, so this one is known by its words.
      throw /container runtime/i.test(String(cause)) ? noRuntime(image, "here", cause) : cause;
    });
  const url = new URL(container.getConnectionUri());
  await query(url.href, `CREATE ROLE admin LOGIN CREATEDB CREATEROLE PASSWORD '${password}'`);
  return {
    adminUrl: Object.assign(url, { username: "admin", password }).href,
    async stop() {
      await container.stop();
    },
  };
}

function noRuntime(image: string, where: string, cause?: unknown): Error {
  return new Error(
    `MSDB_TEST_CONTAINER asks for ${image}, but there is no container runtime ${where}. Start Docker or Podman, or unset it to test on the embedded server.`,
    { cause },
  );
}
