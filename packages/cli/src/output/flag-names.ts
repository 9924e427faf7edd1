/** The flags that are not simply their option's name in kebab case. */
const FLAGS: Record<string, string> = {
  application: "--app",
  acceptDrift: "--yes",
  overwrite: "--yes",
  bindings: "--bind",
  roles: "--role",
  renames: "--rename",
};

/**
 * The library writes "the option `outOfOrder`". On the command line, that is `--out-of-order`, and
 * "the option `bindings.region`" is `--bind region=…`.
 */
export function withFlagNames(message: string): string {
  return message.replace(
    /[Tt]he option `([a-z]\w*)(?:\.(\w+))?`/g,
    (_, option: string, key?: string) => {
      const flag = Object.hasOwn(FLAGS, option)
        ? FLAGS[option]
        : `--${option.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
      return key === undefined ? `${flag}` : `${flag} ${key}=…`;
    },
  );
}

/** A replacer for `JSON.stringify` that does the same to the message of each error. */
export function errorsWithFlagNames(this: object, key: string, value: unknown): unknown {
  return key === "message" && "component" in this && typeof value === "string"
    ? withFlagNames(value)
    : value;
}
