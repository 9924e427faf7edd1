import { locate } from "@msdb/migration";
import type { Report } from "../report.ts";
import type { Script } from "./read-script.ts";
import type { ToolMark } from "./tool-marks.ts";

/** Says what the build has made of another tool's marks in a draft's source. */
export function warnOfToolMarks(script: Script, transaction: boolean, report: Report): void {
  const { downs = [], noTransaction, variables } = script.marks ?? {};
  const warn = ({ text, offset, tool }: ToolMark, meaning: string): void => {
    const location = {
      ...locate(script.file, script.text, offset),
      excerpt: text.trim(),
      caret: 0,
    };
    report.warn(`"${text.trim()}" is how ${tool} ${meaning}`, location);
  };
  for (const down of downs) {
    warn(down, "starts a down half. Only the up half is built. Delete the down half.");
  }
  if (noTransaction && transaction) {
    warn(
      noTransaction,
      "runs a file outside a transaction, but this build plan runs in a transaction. " +
        "Set transaction = false on the plan, or delete the comment.",
    );
  }
  if (variables) {
    warn(
      variables,
      "fills in environment variables, but msdb leaves them as they are written. " +
        "Use placeholders such as <%= name %>, and delete the comment.",
    );
  }
}
