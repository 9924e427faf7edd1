import { EventEmitter, once } from "node:events";
import { existsSync, type FSWatcher, readdirSync, realpathSync, statSync, watch } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { DevelopmentError } from "../development/errors.ts";

export interface Watched {
  /** Files, and folders with all below them. They need not exist. */
  paths: readonly string[];
  /** A folder that is left out. */
  except?: string;
}

/** Editors save in several steps, and a checkout writes many files. */
const QUIET_MS = 40;
/** A program that never stops writing must not hold up the rounds for ever. */
const LONGEST_BURST_MS = 1_000;

/** Hidden files, editors' backup, swap and probe files, and packages. */
const IGNORED = /^[.#]|~$|\.(sw.|tmp)$|___jb_\w+___$|^4913$|^node_modules$/;
const GONE = ["ENOENT", "ENOTDIR", "ELOOP"];

/**
 * Notices changes to files. It watches folders, one by one: a watch on a file is lost when an editor
 * saves by rename, and Node's recursive watch on Linux is made of such watches.
 */
export class Changes {
  readonly #events = new EventEmitter();
  readonly #watchers: FSWatcher[] = [];
  #count = 0;
  #taken = 0;

  get pending(): boolean {
    return this.#count > this.#taken;
  }

  /** Watches the folders that exist now. Call it before the files are read, and none is missed. */
  watch({ paths, except }: Watched): void {
    const earlier = this.#watchers.splice(0);
    const seen = new Set<string>();
    const visit = (path: string): void => {
      const real = realpathSync(path);
      if (path === except || seen.has(real)) return;
      seen.add(real);
      if (!statSync(real).isDirectory()) {
        this.#watchEntry(real);
        return;
      }
      this.#watchFolder(real, (name) => !IGNORED.test(name) && join(path, name) !== except);
      for (const entry of readdirSync(real, { withFileTypes: true })) {
        const below = join(path, entry.name);
        if (!entry.isFile() && !IGNORED.test(entry.name)) unlessGone(below, () => visit(below));
      }
    };
    try {
      for (const path of paths) {
        unlessGone(path, () => this.#watchEntry(path));
        unlessGone(path, () => visit(path));
      }
    } finally {
      for (const watcher of earlier) watcher.close();
    }
  }

  /** Resolves after the next burst of changes, or at once for one that came meanwhile. */
  async next(signal: AbortSignal | undefined): Promise<void> {
    // Only the signal rejects this wait, and the caller looks at the signal itself.
    if (!this.pending) await once(this.#events, "change", { signal }).catch(() => {});
    for (let waited = 0; this.pending && waited < LONGEST_BURST_MS; waited += QUIET_MS) {
      this.#taken = this.#count;
      await setTimeout(QUIET_MS);
    }
    this.#taken = this.#count;
  }

  close(): void {
    for (const watcher of this.#watchers.splice(0)) watcher.close();
  }

  /** Sees one name come, change and go, through the nearest folder above it that exists. */
  #watchEntry(path: string): void {
    const folder = dirname(path);
    if (existsSync(folder)) this.#watchFolder(folder, (name) => name === basename(path));
    else if (folder !== path) this.#watchEntry(folder);
  }

  #watchFolder(folder: string, matters: (name: string) => boolean): void {
    const notice = (): void => {
      this.#count++;
      this.#events.emit("change");
    };
    const watcher = watch(folder, (_, name) => {
      if (name === null || matters(name)) notice();
    });
    // The round that follows watches the folder anew.
    this.#watchers.push(watcher.on("error", notice));
  }
}

function unlessGone(path: string, work: () => void): void {
  try {
    work();
  } catch (cause) {
    if (DevelopmentError.is(cause)) throw cause;
    const { code = "", message } = cause as NodeJS.ErrnoException;
    if (GONE.includes(code)) return;
    const remedy = ["ENOSPC", "EMFILE"].includes(code)
      ? "Raise the system's limit on file watches (fs.inotify on Linux)"
      : "Make it readable";
    throw new DevelopmentError(
      "unwatchable",
      `Cannot watch ${path}: ${message}. ${remedy}, or run \`msdb dev reset\` after each change.`,
      { context: { path }, cause },
    );
  }
}
