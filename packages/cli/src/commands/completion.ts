import type { Command as CompletedCommand, RootCommand } from "@bomb.sh/tab";
import { Argument, type Command } from "commander";
import type { AddCommand } from "../command.ts";

/** The library prints through `console.log`, which is all that a shell needs. */
export const addCompletion: AddCommand = (program) => {
  program
    .command("completion")
    .description("print the script that makes a shell complete msdb's commands and flags")
    .addArgument(
      new Argument("<shell>", "your shell").choices(["bash", "zsh", "fish", "powershell"]),
    )
    .action(async (shell: string) => (await completionsOf(program)).setup("msdb", "msdb", shell));
  program
    .command("complete", { hidden: true })
    .description("list the completions of a command line; the script calls this")
    .argument("[words...]")
    .action(async (words: string[]) => (await completionsOf(program)).parse(words));
};

async function completionsOf(program: Command): Promise<RootCommand> {
  const root = new (await import("@bomb.sh/tab")).RootCommand();
  root.optionLookupMode = "parent-first";
  const describe = (command: Command, completed: CompletedCommand): void => {
    const help = command.createHelp();
    for (const { long, description, required, argChoices } of help.visibleOptions(command)) {
      const name = long?.slice(2);
      if (name) completed.option(name, description, required ? offer(argChoices) : undefined);
    }
    for (const argument of command.registeredArguments) {
      completed.argument(argument.name(), offer(argument.argChoices), argument.variadic);
    }
    for (const child of help.visibleCommands(command)) {
      describe(
        child,
        root.command(`${completed.value} ${child.name()}`.trim(), child.description()),
      );
    }
  };
  describe(program, root);
  return root;
}

function offer(
  choices: readonly string[] = [],
): (complete: (value: string, description: string) => void) => void {
  return (complete) => {
    for (const choice of choices) complete(choice, "");
  };
}
