import type { Finding } from "@msdb/fleet";
import type { Colors } from "../colors.ts";
import type { AddCommand, Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { table } from "../output/table.ts";
import { paragraphs, plural } from "../output/text.ts";
import type { Session } from "../session.ts";

const COLORS = { ok: "green", warning: "yellow", problem: "red" } as const;

export const addDoctor: AddCommand = (program, run) => {
  program
    .command("doctor")
    .description("check the config, the servers and the registry, and change nothing")
    .action(run(doctor));
};

async function doctor(session: Session): Promise<Report> {
  const { diagnose } = await import("@msdb/fleet");
  const diagnosis = await diagnose({ ...session.fleetOptions, signal: session.signal });
  return {
    json: diagnosis,
    text: () => formatFindings(diagnosis.findings, session.colors),
    exitCode: diagnosis.ok ? ExitCode.done : ExitCode.found,
  };
}

function formatFindings(findings: readonly Finding[], colors: Colors): string {
  const rows = findings.flatMap(({ level, check, subject, message, remedy }) => [
    [
      { value: level, paint: colors[COLORS[level]] },
      subject ? `${check} (${subject})` : check,
      message,
    ],
    ...(remedy?.split("\n") ?? []).map((line) => ["", "", { value: line, paint: colors.bold }]),
  ]);
  const count = (level: Finding["level"]): string =>
    plural(findings.filter((finding) => finding.level === level).length, level);
  return paragraphs(table(rows), `${count("problem")}, ${count("warning")}.`);
}
