/**
 * What would break a user of the release, given the lines of one of its reports and today's lines.
 * Each released line must still be there, or else a line that asks less or promises more.
 */
export function brokenLines(released: readonly string[], current: readonly string[]): string[] {
  const gone = released.filter((line) => !current.some((now) => keeps(now, line)));
  const commands = new Set(released.map((line) => split(line)[0]));
  const newlyRequired = current.filter(
    (line) =>
      line.endsWith(", required") &&
      commands.has(split(line)[0]) &&
      !released.some((before) => before.endsWith(", required") && keeps(line, before)),
  );
  return [
    ...gone.map((line) => `gone or changed: ${line}`),
    ...newlyRequired.map((line) => `newly required: ${line}`),
  ];
}

function keeps(current: string, released: string): boolean {
  const [subject, fact] = split(released);
  if (!current.startsWith(`${subject}: `)) return false;
  const [, now] = split(current);
  const relaxed = (text: string): string => text.replace(", required", "");
  if (relaxed(now) === relaxed(fact) || relaxed(now) === `${relaxed(fact)}, repeatable`)
    return true;
  // A JSON field may take fewer kinds of value than it did.
  const kinds = fact.split(" | ");
  return now !== "absent" && now.split(" | ").every((kind) => kinds.includes(kind));
}

function split(line: string): [subject: string, fact: string] {
  const at = line.indexOf(": ");
  return [line.slice(0, at), line.slice(at + 2)];
}
