import type { ErrorContext } from "./msdb-error.ts";
import { printable } from "./printable.ts";
import { redactValue } from "./redact.ts";

/** Puts the values in for each `%{name}`, once and with secrets masked. Other names stay. */
export function fillMessage(template: string, vars: ErrorContext = {}): string {
  const values = redactValue(vars) as ErrorContext;
  return template.replace(/%\{(\w+)\}/g, (placeholder, name: string) => {
    if (!Object.hasOwn(values, name)) return placeholder;
    const value = values[name];
    return printable(typeof value === "object" ? JSON.stringify(value) : String(value));
  });
}
