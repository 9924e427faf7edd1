import { createContext, Script } from "node:vm";
import { decodeText, type Location, locate } from "@msdb/migration";
import { Eta, type EtaConfig } from "eta";
import { mistake } from "./errors.ts";
import { LIMITS, megabytes } from "./limits.ts";

export type TemplateVars = Readonly<Record<string, unknown>>;

/** Each piece of output holds about this much memory, however short it is. */
const PIECE_BYTES = 16;

/** Only a script that `vm` starts can be stopped by a timeout. This is no sandbox. */
const timer = { script: new Script("render()"), context: createContext({}) };

export function isTemplate(file: string): boolean {
  return file.toLowerCase().endsWith(".eta.sql");
}

export function expandTemplate(file: string, template: string, vars: TemplateVars): string {
  let size = 0;
  const eta = createEta((value) => {
    const piece = printable(value);
    size += Math.max(piece.length, PIECE_BYTES);
    if (size > LIMITS.sourceBytes) throw new RangeError("too much output");
    return piece;
  });
  let text: string;
  try {
    timer.context.render = (): string => eta.renderString(template, structuredClone(vars));
    text = timer.script.runInContext(timer.context, { timeout: LIMITS.templateSeconds * 1000 });
  } catch (error) {
    const { message = String(error), code } = error as Partial<NodeJS.ErrnoException>;
    if (code === "ERR_SCRIPT_EXECUTION_TIMEOUT" || size > LIMITS.sourceBytes) {
      const problem =
        `The template ran past its limit of ${LIMITS.templateSeconds} seconds or ` +
        `${megabytes(LIMITS.sourceBytes)}. Look for an endless loop, or split it up.`;
      throw mistake("limit_exceeded", problem, locate(file, template, 0));
    }
    const problem = `The template cannot be expanded: ${reasonIn(message)}.`;
    throw mistake("invalid_template", problem, placeIn(message, file, template));
  }
  return decodeText(Buffer.from(text), file);
}

/** An Eta that passes all of its output through `print`, the text between the tags too. */
function createEta(print: (value: unknown) => string): Eta {
  const processAST: NonNullable<EtaConfig["plugins"][number]["processAST"]> = (nodes) =>
    nodes.map((node) => (typeof node === "string" ? { t: "r", val: `'${node}'` } : node));
  return new Eta({
    tags: ["{%", "%}"],
    useWith: true,
    // Untrimmed, a line of the output is the same line of the template until a loop or branch.
    autoTrim: false,
    autoEscape: false,
    autoFilter: true,
    filterFunction: print,
    plugins: [{ processAST }],
    debug: true,
  });
}

function printable(value: unknown): string {
  if (value !== undefined && value !== null) return String(value);
  throw new TypeError(`a tag gives ${value}; set its value in the item's vars`);
}

/** Eta's messages hold an excerpt or the compiled code, around the one line that says why. */
function reasonIn(message: string): string {
  const lines = message.split("\n").filter((line) => line.trim() !== "");
  if (/^line \d+$/.test(lines[0] ?? "")) return lines.at(-1) ?? "";
  const reason = lines[0] === "Bad template syntax" ? lines[1] : lines[0];
  return (reason ?? "").replace(/ at line \d+ col \d+:$/, "");
}

function placeIn(message: string, file: string, template: string): Location {
  const line = Number(/\bline (\d+)/.exec(message.split("\n", 1)[0] ?? "")?.[1] ?? 1);
  const offset = template.split("\n", line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  return locate(file, template, offset);
}
