import { closeSync, constants, fstatSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join, posix, win32 } from "node:path";
import { decodeText, type Location, nearestName } from "@msdb/migration";
import { mistake } from "../errors.ts";
import { megabytes } from "../limits.ts";

export interface SourceFile {
  path: string;
  /** The name in messages and migrations, which is the same on every machine. */
  name: string;
}

/** The place in a plan that named something. Finding it costs a parse, so it is asked for late. */
export type Origin = () => Location | undefined;

/** A source root. It reads each folder once, and is strict about letter case on every system. */
export interface SourceTree {
  /** The file that a plan means by `written`. Throws when there is none. */
  find(written: string, origin: Origin): SourceFile;
  /** The names in a folder below the root, sorted; none when it is no folder. */
  list(folder: string): readonly string[];
}

export function openSourceTree(root: string, namePrefix = ""): SourceTree {
  const listings = new Map<string, Map<string, string>>();
  /** By composed name, because macOS may store an accent apart from its letter. */
  const entriesOf = (folder: string): Map<string, string> => {
    let entries = listings.get(folder);
    if (!entries) {
      entries = new Map(listFolder(join(root, folder)).map((name) => [name.normalize(), name]));
      listings.set(folder, entries);
    }
    return entries;
  };

  const nearMatch = (steps: readonly string[]): string | undefined => {
    let path = "";
    for (const step of steps) {
      const entries = entriesOf(path);
      const entry = entries.get(step) ?? nearestName(step, entries.values());
      if (entry === undefined) return undefined;
      path = posix.join(path, entry);
    }
    return path;
  };

  return {
    list: (folder) => [...entriesOf(folder).values()],
    find(written, origin) {
      const name = posix.normalize(written.replaceAll("\\", "/")).normalize();
      const steps = name.split("/");
      if (win32.isAbsolute(name) || steps[0] === "..") {
        const message = `"${written}" is outside the source root. Give a path below the root.`;
        throw mistake("missing_file", message, origin());
      }
      let path = "";
      for (const step of steps) {
        const entry = entriesOf(path).get(step);
        if (entry === undefined) {
          const near = nearMatch(steps);
          const remedy = near ? `Did you mean "${near}"?` : "Paths start at the source root.";
          throw mistake("missing_file", `There is no file "${name}". ${remedy}`, origin());
        }
        path = path === "" ? entry : `${path}/${entry}`;
      }
      return { path: join(root, path), name: namePrefix + name };
    },
  };
}

/** Reads without waiting, which for hundreds of small files is several times quicker. */
export function readSourceFile({ path, name }: SourceFile, limit: number, origin: Origin): string {
  let bytes: Buffer | undefined;
  let size: number;
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? "a folder" : "no file"}`);
    size = stats.size;
    if (size <= limit) bytes = readFileSync(descriptor);
  } catch (error) {
    throw mistake("missing_file", `Cannot read "${name}": ${(error as Error).message}.`, origin());
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (bytes) return decodeText(bytes, name);
  const message = `"${name}" has ${megabytes(size)}, and the limit is ${megabytes(limit)}. Split it up.`;
  throw mistake("limit_exceeded", message, origin());
}

export function listFolder(path: string): string[] {
  try {
    return readdirSync(path).sort();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR" || code === "ELOOP") return [];
    throw mistake("missing_file", `Cannot list the folder ${path}: ${message}.`);
  }
}
