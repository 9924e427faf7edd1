/** One word of `options`, or a `-c` with the word after it. A backslash escapes a space. */
const OPTION = /(?:-c\s+)?(?:\\.|[^\s\\])+/gs;

/**
 * libpq's `options` without the settings that `isDropped` picks, by their names in lower case.
 * Words that set nothing stay, because some hosts route connections by them.
 */
export function withoutSettings(
  options: string | undefined,
  isDropped: (name: string) => boolean,
): string | undefined {
  const kept = (options?.match(OPTION) ?? []).filter((option) => {
    const name = /^(?:-c\s*|--)([^=]+)=/.exec(option)?.[1];
    return name === undefined || !isDropped(name.toLowerCase().replaceAll("-", "_"));
  });
  return kept.join(" ") || undefined;
}
