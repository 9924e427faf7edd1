import { Command } from "commander";
import { COMMANDS } from "../../packages/cli/src/commands/index.ts";

const INTRODUCTION = `# Commands

This page is generated from the text of \`msdb <command> --help\`. [Command line](cli.md) has the global
flags, the exit codes and the JSON output.`;

/** The page of commands. Each flag has a line of its own, so that git merges additions. */
export function commandReference(): string {
  const program = new Command("msdb");
  for (const addCommand of COMMANDS) addCommand(program, () => async () => {});
  return `${[INTRODUCTION, ...subcommandSections(program, "msdb")].join("\n\n")}\n`;
}

function subcommandSections(parent: Command, parentName: string): string[] {
  const help = parent.createHelp();
  const shown = help.visibleCommands(parent).filter((each) => parent.commands.includes(each));
  return shown.flatMap((command) => {
    const name = `${parentName} ${command.name()}`;
    const rows = [
      ...help
        .visibleArguments(command)
        .map((argument) => row(argument.name(), help.argumentDescription(argument))),
      ...command.options
        .filter((option) => !option.hidden)
        .map((option) => row(option.flags, help.optionDescription(option))),
    ];
    const aliases = command.aliases().map((alias) => ` Alias: \`${alias}\`.`);
    const paragraphs = [
      `${parent.parent ? "###" : "##"} ${name}`,
      `\`${name} ${command.usage()}\`: ${asText(command.description())}.${aliases.join("")}`,
      rows.join("\n"),
    ];
    return [...paragraphs.filter(Boolean), ...subcommandSections(command, name)];
  });
}

function row(term: string, description: string): string {
  return `- \`${term}\`: ${asText(description)}`;
}

/** Outside code, Markdown would read `<name>` as a tag and `*` as emphasis. */
function asText(text: string): string {
  return text.replace(/`[^`]*`|[<*]/g, (match) => (match.length > 1 ? match : `\\${match}`));
}
