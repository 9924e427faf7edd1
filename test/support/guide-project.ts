import { exec } from "node:child_process";
import { randomInt } from "node:crypto";
import { appendFileSync, mkdirSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { runCli } from "@msdb/cli";
import { tempFolder, writeFiles } from "./folder.ts";
import type { PrivateServer } from "./private-server.ts";
import { dropEverything } from "./project.ts";
import { adminUrl, SECRET, uniqueName } from "./server.ts";

export interface CommandResult {
  code: number;
  /** Standard output and standard error together, as a terminal shows them. */
  output: string;
}

const MSDB_COMMAND = /^((?:\w+=\S* )*)(?:npx )?msdb (.*)/;
const SHELL_WORD = /(?:"[^"]*"|'[^']*'|[^\s"'])+/g;

/**
 * The folder in which a guide's reader works. Guides call their application `shop`. On the shared
 * server it gets a random name of the same length, so that tables keep their layout.
 */
export class GuideProject {
  readonly #folder = tempFolder();
  readonly #application: string;
  readonly #env: Record<string, string>;

  readonly #servers: Record<string, PrivateServer>;

  /** Each of the guide's own servers has its URL in a variable, such as `EU_URL` for `eu`. */
  constructor({
    embedded,
    servers,
  }: { embedded: boolean; servers: Record<string, PrivateServer> }) {
    const urls = Object.entries(servers).map(([name, { adminUrl }]) => [
      `${name.toUpperCase()}_URL`,
      adminUrl,
    ]);
    const isAlone = embedded || urls.length > 0;
    this.#servers = servers;
    this.#application = isAlone ? "shop" : `s${randomInt(36 ** 2, 10 * 36 ** 2).toString(36)}`;
    this.#env = isAlone
      ? Object.fromEntries(embedded ? [] : [...urls, ["MSDB_SECRET", SECRET]])
      : { MSDB_URL: adminUrl(), MSDB_SECRET: SECRET, MSDB_REGISTRY: uniqueName("regis") };
    mkdirSync(join(this.#folder, "node_modules"));
    symlinkSync(resolve("."), join(this.#folder, "node_modules/msdb"));
  }

  write(file: string, text: string): void {
    writeFiles(this.#folder, { [this.#renamed(file)]: this.#renamed(text) });
  }

  append(file: string, text: string): void {
    appendFileSync(join(this.#folder, this.#renamed(file)), `\n${this.#renamed(text)}`);
  }

  /** Runs msdb in this process, and any other command in a shell. */
  async run(command: string): Promise<CommandResult> {
    const line = this.#renamed(command);
    const [, variables = "", args] = MSDB_COMMAND.exec(line) ?? [];
    const { code, output } = await (args ? this.#runMsdb(args, variables) : this.#runShell(line));
    const shown = output
      .replaceAll(this.#application, "shop")
      .replaceAll(this.#folder, "/srv/shop")
      .replaceAll(this.#env.MSDB_REGISTRY ?? "msdb_registry", "msdb_registry");
    return { code, output: shown };
  }

  async stopServer(name: string): Promise<void> {
    await this.#servers[name]?.stop();
  }

  async remove(): Promise<void> {
    await Promise.all(Object.values(this.#servers).map((server) => server.stop()));
    const registry = this.#env.MSDB_REGISTRY;
    await (registry ? dropEverything(registry, [this.#application]) : this.run("msdb dev stop"));
  }

  #renamed(text: string): string {
    return text.replaceAll("shop", this.#application);
  }

  async #runMsdb(args: string, variables: string): Promise<CommandResult> {
    let output = "";
    const stream = {
      write(text: string): void {
        output += text;
      },
    };
    const assignments = shellWords(variables).map((word) => word.split(/=(.*)/, 2));
    const code = await runCli(shellWords(args), {
      cwd: this.#folder,
      env: { ...this.#env, ...Object.fromEntries(assignments) },
      signal: new AbortController().signal,
      stdout: stream,
      stderr: stream,
    });
    return { code, output };
  }

  #runShell(line: string): Promise<CommandResult> {
    const path = [dirname(process.execPath), process.env.PATH].join(delimiter);
    const env = { ...this.#env, PATH: path, HOME: process.env.HOME };
    return new Promise((done) => {
      exec(`(${line}) 2>&1`, { cwd: this.#folder, env }, (error, output) =>
        done({ code: error ? (error.code ?? 1) : 0, output }),
      );
    });
  }
}

function shellWords(text: string): string[] {
  return (text.match(SHELL_WORD) ?? []).map((word) => word.replace(/(["'])(.*?)\1/g, "$2"));
}
