import { groupBy } from "@msdb/errors";

/** A `problem` stops msdb or a tenant from working. A `warning` does not, or not yet. */
export type FindingLevel = "ok" | "warning" | "problem";

export interface Finding {
  /** What was checked, such as `secret` or `headroom`. */
  check: string;
  /** The server or application that it is about, if it is about one. */
  subject: string | null;
  level: FindingLevel;
  message: string;
  /** Null when there is nothing to mend, or when the message already says how. */
  remedy: string | null;
}

type FindingMakers = Record<FindingLevel, (message: string, remedy?: string) => Finding>;

const NAMES_SHOWN = 5;

export function about(check: string, subject: string | null = null): FindingMakers {
  const at =
    (level: FindingLevel) =>
    (message: string, remedy?: string): Finding => ({
      check,
      subject,
      level,
      message,
      remedy: remedy ?? null,
    });
  return { ok: at("ok"), warning: at("warning"), problem: at("problem") };
}

export function listed(names: readonly string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** A thousand instances with the same message and remedy are one finding. */
export function merged(findings: readonly Finding[]): Finding[] {
  const groups = groupBy(findings, ({ message, remedy }) => `${message} ${remedy}`);
  return Array.from(groups.values(), (group) => ({
    ...group[0],
    subject: listed(group.map(({ subject }) => subject ?? "")),
  }));
}
