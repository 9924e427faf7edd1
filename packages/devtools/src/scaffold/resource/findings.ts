import { type ErrorPath, type MsdbError, toError } from "@msdb/errors";
import type { Declaration } from "../declaration.ts";
import { ScaffoldError } from "../errors.ts";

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
  /** Read-only columns that the view has, and that the declaration does not describe. */
  otherColumns?: readonly string[];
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

/** For a declaration that is in no file of the user's. Its findings name the table. */
export function declaredFor(declaration: Declaration, findings: Findings): Declared {
  const errorAt = (_: ErrorPath, message: string): MsdbError =>
    new ScaffoldError("invalid_argument", `${declaration.name}: ${message}`);
  return declared(declaration, findings, errorAt);
}

/** Throws all mistakes together, each once and in reading order. */
export function assertNoMistakes({ mistakes }: Findings): void {
  if (mistakes.length === 0) return;
  const files = mistakes.map(({ context }) => context.file);
  const distinct = new Map(mistakes.map((mistake) => [mistake.message, mistake]));
  throw toError(
    [...distinct.values()].sort(
      ({ context: a }, { context: b }) =>
        files.indexOf(a.file) - files.indexOf(b.file) || Number(a.line ?? 0) - Number(b.line ?? 0),
    ),
  );
}
