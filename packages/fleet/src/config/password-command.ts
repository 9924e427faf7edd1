import { exec } from "node:child_process";
import type { PasswordSource } from "@msdb/postgres";

/** Far less than a token lasts, and long enough that a burst of logins runs the command once. */
const REUSE_MS = 60_000;

export interface PasswordCommand {
  server: string;
  command: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  timeoutMs: number;
}

/** Runs the command when a password is needed, and again when that password is old or refused. */
export function passwordFromCommand(command: PasswordCommand): PasswordSource {
  let last: { output: Promise<string>; password?: string; until: number } | undefined;
  async function get(): Promise<string> {
    if (!last || Date.now() > last.until) {
      last = { output: run(command), until: Date.now() + REUSE_MS };
    }
    const current = last;
    try {
      current.password = await current.output;
      return current.password;
    } catch (error) {
      current.until = 0;
      throw error;
    }
  }
  function onRefused(password: string): void {
    if (last?.password === password) last.until = 0;
  }
  return Object.assign(get, { onRefused });
}

/** Neither the command nor anything that it prints goes into an error, since both may be secret. */
function run({ server, command, cwd, env, timeoutMs }: PasswordCommand): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { cwd, env, timeout: timeoutMs, killSignal: "SIGKILL" as const };
    const child = exec(command, options, (error, stdout) => {
      const password = stdout.replace(/[\r\n]+$/, "");
      if (!error && /^[^\n]+$/.test(password)) return resolve(password);
      const failure = error?.killed
        ? "did not finish"
        : `exited with ${error?.code ?? error?.signal}`;
      const problem = error ? failure : "must print the password, on one line";
      reject(
        new Error(`The password_command of server "${server}" ${problem}. Try it in a shell.`),
      );
    });
    child.stdin?.end();
  });
}
