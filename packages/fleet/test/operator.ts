import { afterAll, expect } from "vitest";
import { type ServerOptions, startServer } from "../../../test/support/private-server.ts";
import { testProject } from "../../../test/support/project.ts";
import { majorVersion, query } from "../../../test/support/server.ts";
import type { Finding } from "../src/index.ts";

/** A private server, and the means of an operator who follows msdb's advice on it. */
export async function operatedServer(options?: ServerOptions) {
  const server = await startServer(options);
  afterAll(() => server.stop());
  const superuserIn = (database = "postgres") =>
    Object.assign(new URL(server.superuserUrl), { pathname: database }).href;
  const asSuperuser = (sql: string, database?: string) => query(superuserIn(database), sql);

  /** Runs every statement that an advice holds. */
  async function follow(advice: string, database?: string) {
    const statements = advice.match(/\b(GRANT|REVOKE|ALTER|REINDEX) [^;\n]*;/g) ?? [];
    expect(statements, advice).not.toEqual([]);
    for (const statement of statements) await asSuperuser(statement, database);
  }

  async function project(sources?: Parameters<typeof testProject>[0], config = (_: string) => "") {
    const made = await testProject(sources, { url: server.adminUrl, config });
    /** What one check of the doctor objects to. */
    async function doctor(check: string, options = {}) {
      const { findings } = (await made.cli("doctor --json", options)).json;
      return findings
        .filter((finding: Finding) => finding.check === check && finding.level !== "ok")
        .map(({ level, message, remedy }: Finding) => `${level}: ${message} ${remedy}`)
        .join("\n");
    }
    const urlOf = async (name: string) => (await made.cli(`instance url ${name}`)).stdout.trim();
    return { ...made, doctor, urlOf };
  }

  return {
    ...server,
    admin: new URL(server.adminUrl).username,
    major: await majorVersion(server.adminUrl),
    superuserIn,
    asSuperuser,
    follow,
    project,
  };
}
