import { runCli } from "@msdb/cli";
import { type Argument, Command, type Option } from "commander";

export interface CommandTree {
  root: Command;
  /** Where in the sources each command is given its action. */
  actions: Map<Command, { file: string; line: number }>;
}

/** Lets the command line set its commands up, and watches it do so. */
export async function loadCommands(): Promise<CommandTree> {
  const actions: CommandTree["actions"] = new Map();
  const { action } = Command.prototype;
  Command.prototype.action = function (handler) {
    const caller = new Error().stack?.split("\n")[2] ?? "";
    const [, file = "", line] = /(?:\(|at )(?:file:\/\/)?([^(]+):(\d+):\d+\)?$/.exec(caller) ?? [];
    actions.set(this, { file, line: Number(line) });
    return action.call(this, handler);
  };
  const nowhere = { isTTY: false, write: () => {} };
  const { signal } = new AbortController();
  try {
    await runCli(["--version"], { cwd: ".", env: {}, signal, stdout: nowhere, stderr: nowhere });
  } finally {
    Command.prototype.action = action;
  }

  let [root] = actions.keys();
  if (!root) throw new Error("The command line has set up no command.");
  while (root.parent) root = root.parent;
  return { root, actions };
}

/** Such as `msdb instance create`. */
export function pathOf(command: Command): string {
  return command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

/** A line for each command, alias, argument, flag and choice. */
export function commandLines(command: Command): string[] {
  const facts = [
    "command",
    ...command.aliases().map((alias) => `alias ${alias}`),
    ...command.registeredArguments.map(describeArgument),
    ...command.options.flatMap(describeOption),
  ];
  return [
    ...facts.map((fact) => `${pathOf(command)}: ${fact}`),
    ...command.commands.flatMap(commandLines),
  ];
}

function describeArgument({ required, variadic }: Argument, index: number): string {
  return `argument ${index + 1}${variadic ? ", repeatable" : ""}${required ? ", required" : ""}`;
}

function describeOption(option: Option): string[] {
  const value = option.required ? " <value>" : option.optional ? " [value]" : "";
  const name = option.long ?? option.short;
  const names = [option.long, option.short].filter((spelling) => spelling !== undefined);
  return [
    ...names.map((spelling) => `${spelling}${value}${option.mandatory ? ", required" : ""}`),
    ...(option.argChoices ?? []).map((choice) => `${name} ${choice}`),
  ];
}
