/** The flags that are not simply their option's name in kebab case. */
const FLAGS: Record<string, string> = {
  application: "--app",
  acceptDrift: "--yes",
  overwrite: "--yes",
  bindings: "--bind",
  roles: "--role",
  renames: "--rename",
};

/** The library writes "the option `outOfOrder`". On the command line, that is `--out-of-order`. */
export function withFlagNames(message: string): string {
  return message.replace(/[Tt]he option `([a-z]\w*)`/g, (_, option: string) =>
    Object.hasOwn(FLAGS, option)
      ? (FLAGS[option] as string)
      : `--${option.replace(/[A-Z]/g, "-$&").toLowerCase()}`,
  );
}

/** A replacer for `JSON.stringify` that does the same to the message of each error. */
export function errorsWithFlagNames(this: object, key: string, value: unknown): unknown {
  return key === "message" && "component" in this && typeof value === "string"
    ? withFlagNames(value)
    : value;
}
