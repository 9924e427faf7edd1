import { type MsdbError, toError } from "@msdb/errors";
import type { Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { paragraphs } from "../output/text.ts";
import { formatUnfinished } from "../output/unfinished.ts";
import type { Session } from "../session.ts";

/**
 * Runs a command for each of its names, and goes on after a failure. With one name, the report is
 * that of the name. With several, `assertKnown` first sees them all, so a misspelling changes nothing.
 */
export async function forEachName(
  session: Session,
  {
    names,
    key,
    assertKnown,
  }: { names: string[]; key: string; assertKnown: () => Promise<unknown> },
  act: (name: string) => Promise<Report>,
): Promise<Report> {
  if (names.length === 1) return act(names[0] as string);
  await assertKnown();
  const lines: string[] = [];
  const results: Array<{ name: string; outcome: string; error: MsdbError | null }> = [];
  for (const name of new Set(names)) {
    try {
      session.signal.throwIfAborted();
      const { json, text } = await act(name);
      results.push({ name, ...json, outcome: "done", error: null });
      lines.push(text());
    } catch (error) {
      results.push({ name, outcome: "failed", error: toError(error) });
    }
  }
  return {
    json: { [key]: results },
    text: () =>
      paragraphs(
        lines.join("\n"),
        formatUnfinished(results, session.colors, session.options.verbose),
      ),
    exitCode: results.some(({ error }) => error) ? ExitCode.failed : ExitCode.done,
  };
}
