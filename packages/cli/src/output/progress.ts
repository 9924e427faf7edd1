import type { FleetEvent } from "@msdb/fleet";
import type { Session } from "../session.ts";
import { backfillThrottle, describeBackfill } from "./backfill.ts";
import { printable, printableLines } from "./text.ts";

const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";
const REDRAW_MS = 80;

/** Shows the progress of `work` on standard error: a bar on a terminal, plain lines elsewhere. */
export async function withProgress<Result>(
  session: Session,
  work: (call: { signal: AbortSignal; onProgress: (event: FleetEvent) => void }) => Promise<Result>,
): Promise<Result> {
  const { stderr, env } = session.terminal;
  const { quiet, verbose } = session.options;
  const animated = stderr.isTTY === true && env.TERM !== "dumb" && !quiet && !verbose;
  const counts = { total: 0, done: 0, failed: 0 };
  let latest = "";
  const isWorthALine = backfillThrottle();

  const draw = (): void => {
    if (counts.total === 0) return;
    const filled = Math.min(BAR_WIDTH, Math.round((BAR_WIDTH * counts.done) / counts.total));
    const bar = "█".repeat(filled).padEnd(BAR_WIDTH, "░");
    const failed = counts.failed > 0 ? `, ${counts.failed} failed` : "";
    const line = `${bar} ${counts.done}/${counts.total}${failed}  ${latest}`;
    stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
  };
  const say = (line: string): void => session.say((animated ? CLEAR_LINE : "") + line);

  const onProgress = (event: FleetEvent): void => {
    if (event.type === "queued") {
      counts.total += event.count;
      return;
    }
    const name = printable(event.name);
    if (event.type === "applying") latest = `${name} ${event.version}`;
    if (event.type === "backfill") {
      latest = `${name} ${describeBackfill(event)}`;
      if (!animated && isWorthALine(event)) say(`${name}: ${describeBackfill(event)}`);
    }
    if (event.type === "waiting" || event.type === "notice") {
      const message = printableLines(event.message.replaceAll(event.name, () => name));
      say(`${name}: ${message.replaceAll("\n", "\n  ")}`);
    }
    if (event.type === "finished") {
      const { outcome, to } = event.result;
      counts.done++;
      if (outcome === "failed") counts.failed++;
      const reached = outcome === "migrated" ? ` to ${to}` : "";
      if (!animated) say(`[${counts.done}/${counts.total}] ${name}: ${outcome}${reached}`);
    }
  };

  const onAbort = (): void => say("Interrupted. Cancelling the running statements…");
  session.signal.addEventListener("abort", onAbort);
  const timer = animated ? setInterval(draw, REDRAW_MS) : undefined;
  try {
    return await work({ signal: session.signal, onProgress });
  } finally {
    clearInterval(timer);
    session.signal.removeEventListener("abort", onAbort);
    if (animated) stderr.write(CLEAR_LINE);
  }
}
