import { execFile, fork } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

/** One build of msdb at work in a project, reached only as a user reaches it. */
export function useBuild(packageFolder: string, project: string) {
  /** Runs a command with `--json`, and returns its document. */
  async function cli(line: string | string[], { exitCode = 0 } = {}) {
    const args = typeof line === "string" ? wordsOf(line) : line;
    const program = [join(packageFolder, "dist/cli.js"), "--json", ...args];
    const ended = await promisify(execFile)(process.execPath, program, { cwd: project }).catch(
      (failure) => failure,
    );
    const { code = 0, stdout, stderr } = ended;
    if (code === exitCode) return JSON.parse(stdout);
    throw new Error(`${program.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  }

  /** Starts service.mjs, with an open fleet. */
  async function startService() {
    const child = fork(join(import.meta.dirname, "service.mjs"), [packageFolder], {
      cwd: project,
      execArgv: [],
    });
    const calls = [];
    const events = [];
    child.on("message", ({ event, id, result, error }) => {
      if (event) events.push(event);
      else if (error) calls[id].reject(new Error(error));
      else calls[id].resolve(result);
    });
    child.on("exit", (code) => {
      for (const { reject } of calls) reject(new Error(`The service exited with ${code}.`));
    });
    const call = (action: string, ...args: unknown[]) =>
      new Promise((resolve, reject) => {
        child.send({ id: calls.push({ resolve, reject }) - 1, action, args });
      });
    await call("open");
    return { call, events, kill: () => child.kill("SIGKILL") };
  }

  return { cli, startService };
}

function wordsOf(line: string): string[] {
  return Array.from(line.matchAll(/'([^']*)'|\S+/g), ([word, quoted]) => quoted ?? word);
}
