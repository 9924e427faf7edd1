import { type Command, InvalidArgumentError } from "commander";
import type { Session } from "./session.ts";

/** What a command found or did. The program prints it, as text or as JSON. */
export interface Report {
  /** `undefined` when the command has streamed its document itself. */
  json: object | undefined;
  /** The result for people, on standard output. */
  text: () => string;
  /** Default: 0. */
  exitCode?: number;
}

/** Makes a commander action of a function that takes the session and returns a report. */
export type MakeAction = <Args extends unknown[]>(
  handler: (session: Session, ...args: Args) => Promise<Report>,
) => (...args: Args) => Promise<void>;

/** Adds one command, or a group of them, to its parent. */
export type AddCommand = (parent: Command, run: MakeAction) => void;

export const APP_OPTION = ["--app <name>", "one of the project's applications"] as const;

export const CONCURRENCY_OPTION = [
  "--concurrency <n>",
  "how many databases at once, in total (default: 4 or more for each server)",
  wholeNumber(1),
] as const;

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
  };
}

/** Collects a repeated `key=value` option. */
export function keyValue(
  text: string,
  earlier: Record<string, string> = {},
): Record<string, string> {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Write it as key=value.");
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

/** Collects a repeated option. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export const REASON_OPTION = [
  "--reason <text>",
  "the reason, which is kept in the history",
] as const;
