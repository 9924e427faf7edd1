import { Writable } from "node:stream";
import type { QueryEvent } from "@msdb/fleet";
import { Option } from "commander";
import { colorsFor } from "../colors.ts";
import { type AddCommand, CONCURRENCY_OPTION, type Report, repeated } from "../command.ts";
import { CliError } from "../errors.ts";
import { ExitCode } from "../exit-code.ts";
import { csvFormat } from "../output/query-csv.ts";
import { jsonFormat, type QueryFormat } from "../output/query-format.ts";
import { tableFormat } from "../output/query-table.ts";
import { formatUnfinished, type Unfinished } from "../output/unfinished.ts";
import type { Session } from "../session.ts";
import type { Stream } from "../terminal.ts";
import { type SelectionFlags, selectionOf, withSelectionFlags } from "./selection.ts";

const FORMATS = { table: tableFormat, json: jsonFormat, csv: csvFormat };

interface Flags extends SelectionFlags {
  instance?: string[];
  context?: string;
  write?: boolean;
  format?: keyof typeof FORMATS;
  concurrency?: number;
}

export const addQuery: AddCommand = (program, run) => {
  withSelectionFlags(program.command("query").description("run one statement in every instance"))
    .argument("<sql>", "one SQL statement")
    .option("--instance <name>", "only this instance; repeatable", repeated)
    .option("--write", "let the statement change data (default: read-only)")
    .option("--context <context>", "the login to run it as (default: owner)")
    .addOption(
      new Option("--format <format>", "the output format (default: table)").choices(
        Object.keys(FORMATS),
      ),
    )
    .option(...CONCURRENCY_OPTION)
    .action(run(query));
};

async function query(session: Session, sql: string, flags: Flags): Promise<Report> {
  const { stdout, stderr, env } = session.terminal;
  const { context, write, concurrency } = flags;
  const format = chooseFormat(session, flags);
  const options = { ...selectionOf(flags, flags.instance), context, write, concurrency };
  const unfinished: Unfinished[] = [];
  let read = true;

  for await (const event of (await session.existingFleet()).query(sql, {
    ...options,
    signal: session.signal,
  })) {
    read &&= await send(stdout, format.next(event));
    // With `| head` a read has no purpose left, but a write must still reach every instance.
    if (!read && !write) break;
    if (event.type === "finished") unfinished.push(...troubleOf(event, format));
  }
  if (read) await send(stdout, format.end());

  const trouble = formatUnfinished(unfinished, colorsFor(stderr, env), session.options.verbose);
  if (trouble && !session.options.json) stderr.write(`${trouble}\n`);
  if (!write && unfinished.some(({ error }) => error?.context.sqlstate === "25006")) {
    session.say("Queries are read-only. Add --write to change data.");
  }
  const failed = unfinished.some(({ outcome }) => outcome === "failed");
  return { json: undefined, text: () => "", exitCode: failed ? ExitCode.failed : ExitCode.done };
}

function chooseFormat({ options, colors }: Session, flags: Flags): QueryFormat {
  const { format = options.json ? "json" : "table" } = flags;
  if (!options.json || format === "json") return FORMATS[format](colors);
  throw new CliError("usage", `Ask for --json or for --format ${format}, not for both.`);
}

function troubleOf(event: QueryEvent & { type: "finished" }, format: QueryFormat): Unfinished[] {
  if (event.outcome !== "done") return [event];
  const error = format.refusal?.(event.columns);
  return error ? [{ name: event.name, outcome: "failed", error }] : [];
}

/** Waits for a slow reader. False once the reader has gone. */
async function send(stream: Stream, text: string): Promise<boolean> {
  if (text === "") return true;
  if (stream instanceof Writable) {
    return new Promise((resolve) => stream.write(text, (error) => resolve(!error)));
  }
  stream.write(text);
  return true;
}
