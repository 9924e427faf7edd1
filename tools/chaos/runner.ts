import { type ChildProcess, fork } from "node:child_process";
import type { ServerOptions } from "msdb";
import type { Job, Report } from "./chaos-runner.ts";
import { REGISTRY, SECRET } from "./project.ts";

/** How a job ended. `crashed` holds the standard error of a process that died by itself. */
export type Ending =
  Extract<Report, { type: "ended" }> | { type: "killed" } | { type: "crashed"; stderr: string };

export interface RunnerOptions {
  script: string;
  folder: string;
  /** The module to load: `msdb`, or the entry of another build. */
  msdb: string;
  servers: readonly ServerOptions[];
  /** Called whenever a job or a migration begins. */
  onProgress(step: "begun" | "applying", runner: Runner): void;
}

/** One real process of the bundled msdb. */
export class Runner {
  readonly #child: ChildProcess;
  readonly #ready: Promise<void>;
  readonly #gone: Promise<Ending>;
  #end: ((ending: Ending) => void) | undefined;
  #working = false;

  constructor({ script, folder, msdb, servers, onProgress }: RunnerOptions) {
    const child = fork(script, {
      cwd: folder,
      env: {
        PATH: process.env.PATH,
        CHAOS_MSDB: msdb,
        CHAOS_SERVERS: JSON.stringify(servers),
        MSDB_SECRET: SECRET,
        MSDB_REGISTRY: REGISTRY,
      },
      execArgv: [],
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.#child = child;
    let stderr = "";
    child.stderr?.on("data", (chunk) => {
      stderr += chunk;
    });
    this.#gone = new Promise((resolve) => {
      child.on("close", () =>
        resolve(child.killed ? { type: "killed" } : { type: "crashed", stderr }),
      );
    });
    this.#ready = new Promise((resolve) => {
      child.on("message", (report: Report) => {
        this.#working = report.type === "begun" || report.type === "applying";
        if (report.type === "ended") this.#end?.(report);
        else if (report.type === "ready") resolve();
        else onProgress(report.type, this);
      });
    });
  }

  get working(): boolean {
    return this.#working && !this.#child.killed;
  }

  run(job: Job): Promise<Ending> {
    const ended = new Promise<Ending>((resolve) => {
      this.#end = resolve;
      // A job that cannot be sent ends with the process.
      this.#ready.then(() => this.#child.send(job, () => {}));
    });
    return Promise.race([ended, this.#gone]);
  }

  /** Sends SIGKILL, and says whether that cut a job short. */
  async kill(): Promise<boolean> {
    this.#child.kill("SIGKILL");
    await this.#gone;
    return this.#working;
  }
}
