import { combineErrors, isMsdbError, leavesOf, type MsdbError } from "@msdb/errors";
import type { Location } from "@msdb/migration";

export interface BuildWarning {
  message: string;
  location?: Location;
}

/** Gathers what is wrong, each thing once, so that one run shows all of it. */
export interface Report {
  add(error: MsdbError): void;
  warn(message: string, location?: Location): void;
  /** The result of `work`, or `undefined` after noting the mistakes that it threw. */
  attempt<Result>(work: () => Result): Result | undefined;
  /** Rises with each error that is added, also with a repeat. */
  additions(): number;
  warnings(): BuildWarning[];
  throwMistakes(): void;
}

export function createReport(): Report {
  const mistakes = new Map<string, MsdbError>();
  const warnings = new Map<string, BuildWarning>();
  let additions = 0;
  const add = (error: MsdbError): void => {
    additions++;
    for (const leaf of leavesOf(error)) mistakes.set(leaf.message, leaf);
  };
  return {
    add,
    warn(message, location) {
      const text = location ? `${location.file}:${location.line}: ${message}` : message;
      warnings.set(text, { message: text, ...(location && { location }) });
    },
    attempt(work) {
      try {
        return work();
      } catch (error) {
        if (!isMsdbError(error)) throw error;
        add(error);
        return undefined;
      }
    },
    additions: () => additions,
    warnings: () => [...warnings.values()],
    throwMistakes() {
      const errors = [...mistakes.values()];
      if (errors.length > 0) throw errors.length === 1 ? errors[0] : combineErrors(errors);
    },
  };
}
