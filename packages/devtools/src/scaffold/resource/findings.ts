import type { ErrorPath, MsdbError } from "@msdb/errors";
import type { Declaration } from "../declaration.ts";

/** Collected over all declarations, so that they are reported together. */
export interface Findings {
  mistakes: MsdbError[];
  warnings: string[];
}

/** A declaration, and a way to point into whatever it was written in. */
export interface Declared {
  declaration: Declaration;
  /** Set for the table of a many-to-many relationship, with its two references. */
  link?: { owner: Declared; ends: string[] };
  /** Entries left out for a mistake that is reported already. Naming one is no further mistake. */
  faulty: Set<string>;
  mistake(path: ErrorPath, message: string): void;
  warn(path: ErrorPath, message: string): void;
}

export function declared(
  declaration: Declaration,
  findings: Findings,
  errorAt: (path: ErrorPath, message: string) => MsdbError,
): Declared {
  return {
    declaration,
    faulty: new Set(),
    mistake: (path, message) => void findings.mistakes.push(errorAt(path, message)),
    warn: (path, message) => void findings.warnings.push(errorAt(path, message).message),
  };
}
