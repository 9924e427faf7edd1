import { statSync } from "node:fs";
import { relative, resolve } from "node:path";
import type { Fleet, FleetOptions, Logger, Project } from "@msdb/fleet";
import { type Colors, colorsFor } from "./colors.ts";
import { CliError } from "./errors.ts";
import { withOpenablePaths } from "./openable-paths.ts";
import type { Terminal } from "./terminal.ts";

export interface GlobalOptions {
  C?: string;
  config?: string;
  envFile?: string;
  json?: boolean;
  quiet?: boolean;
  verbose?: boolean;
}

/**
 * One command's view of its terminal and project. The library is imported only when a command
 * asks for it, which keeps `--help` and `--version` quick.
 */
export class Session {
  readonly terminal: Terminal;
  readonly options: GlobalOptions;
  readonly cwd: string;
  /** For text that goes to standard output. */
  readonly colors: Colors;
  #fleet: Promise<Fleet> | undefined;
  #roots: string[] = [];
  #envFileHint: string | undefined;

  constructor(terminal: Terminal, options: GlobalOptions) {
    this.terminal = terminal;
    this.options = options;
    this.cwd = resolve(terminal.cwd, options.C ?? ".");
    this.colors = colorsFor(terminal.stdout, terminal.env);
    if (!statSync(this.cwd, { throwIfNoEntry: false })?.isDirectory()) {
      throw new CliError("usage", `-C ${options.C}: there is no such folder.`);
    }
  }

  get signal(): AbortSignal {
    return this.terminal.signal;
  }

  get fleetOptions(): FleetOptions {
    const { config, envFile } = this.options;
    return { cwd: this.cwd, config, envFile, env: this.terminal.env };
  }

  /** Learns what the messages need to know of the project. The command reports a faulty config. */
  async prepare({ source, destination }: { source?: string; destination?: string }): Promise<void> {
    const { unreadEnvFileHint } = await import("@msdb/fleet");
    const project = await this.project().catch(() => undefined);
    if (!project) return;
    const roots = [source ?? project.source, destination ?? project.destination];
    this.#roots = roots.map((root) => resolve(this.cwd, root));
    this.#envFileHint = await unreadEnvFileHint(this.fleetOptions);
  }

  /** The text, with the files in its errors and warnings named from the working folder. */
  withPaths(text: string): string {
    return withOpenablePaths(text, this.cwd, this.#roots);
  }

  /** A line for people, on standard error. `--quiet` drops it. */
  say(message: string): void {
    if (!this.options.quiet) this.terminal.stderr.write(`${this.withPaths(message)}\n`);
  }

  sayEmbedded({ folder, port, started }: NonNullable<Fleet["embedded"]>): void {
    const where = `the embedded PostgreSQL in ${this.shown(folder)}/ (port ${port})`;
    this.say(started ? `Started ${where}. \`msdb dev stop\` ends it.` : `Using ${where}.`);
    if (this.#envFileHint) this.say(`warning: ${this.#envFileHint}`);
  }

  /** A path as it is best shown: from the working folder. */
  shown(path: string): string {
    return relative(this.cwd, resolve(this.cwd, path)) || ".";
  }

  async project(): Promise<Project> {
    const { readProject } = await import("@msdb/fleet");
    return readProject(this.fleetOptions);
  }

  /** Opened on first use, and closed after the command. */
  fleet(): Promise<Fleet> {
    this.#fleet ??= this.#openFleet();
    return this.#fleet;
  }

  /** The fleet for a command that needs no new registry, and so creates none. */
  existingFleet(): Promise<Fleet> {
    this.#fleet ??= this.#openFleet({ createRegistry: false });
    return this.#fleet;
  }

  /** The fleet, once an instance is known to belong to the application that `--app` names. */
  async fleetOf(instance: string, application: string | undefined): Promise<Fleet> {
    const fleet = await this.existingFleet();
    if (application !== undefined) await fleet.listInstances({ names: [instance], application });
    return fleet;
  }

  async close(): Promise<void> {
    const fleet = await this.#fleet?.catch(() => undefined);
    await fleet?.close();
  }

  async logger(): Promise<Logger> {
    if (this.options.verbose) {
      const { pino } = await import("pino");
      return pino<never>({ level: "debug", base: undefined }, this.terminal.stderr);
    }
    const ignore = (): void => {};
    // Failures are part of each command's result, so only warnings need a line of their own.
    return {
      debug: ignore,
      info: ignore,
      error: ignore,
      warn: (_, message) => this.say(`warning: ${message}`),
    };
  }

  async #openFleet(options: FleetOptions = {}): Promise<Fleet> {
    const { openFleet } = await import("@msdb/fleet");
    const fleet = await openFleet({
      ...this.fleetOptions,
      ...options,
      logger: await this.logger(),
    });
    if (fleet.embedded) this.sayEmbedded(fleet.embedded);
    return fleet;
  }
}
