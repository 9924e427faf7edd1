import { type AddCommand, REASON_OPTION, type Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { formatHistory, formatInstances } from "../output/instance.ts";
import { heading, table } from "../output/table.ts";
import { paragraphs, plural, printable } from "../output/text.ts";
import type { Session } from "../session.ts";
import { allPages } from "./pages.ts";
import { forEachName } from "./several.ts";

interface Flags {
  displayName?: string;
  reason?: string;
  yes?: boolean;
}

const DISPLAY_NAME_OPTION = ["--display-name <text>", "the name that people see"] as const;

export const addOwner: AddCommand = (program, run) => {
  const owner = program
    .command("owner")
    .description("manage owners, which are the customers that instances belong to");
  owner
    .command("create <name>")
    .description("add an owner")
    .option(...DISPLAY_NAME_OPTION)
    .action(run(create));
  owner.command("list").description("list the owners").action(run(list));
  owner
    .command("show <name>")
    .description("show an owner, its instances and its history")
    .action(run(show));
  owner
    .command("update <name>")
    .description("change an owner")
    .requiredOption(...DISPLAY_NAME_OPTION)
    .action(run(update));
  for (const transition of ["suspend", "resume", "retire"] as const) {
    const change = async (session: Session, name: string, { reason }: Flags): Promise<Report> => {
      const fleet = await session.existingFleet();
      const instances = await fleet[`${transition}Owner`](name, { reason, signal: session.signal });
      const changed = await fleet.registry.getOwner(name);
      return {
        json: { ...changed, instances },
        text: () =>
          `${printable(name)} is ${changed.state}; ${plural(instances.length, "instance")} changed with it.`,
      };
    };
    owner
      .command(`${transition} <name...>`)
      .description(`${transition} an owner with its instances`)
      .option(...REASON_OPTION)
      .action(run(forEachOwner(change)));
  }
  owner
    .command("purge <name...>")
    .description("delete a retired owner that has no instances left")
    .option("--yes", "confirm that this cannot be undone")
    .action(run(purge));
};

async function create(session: Session, name: string, { displayName }: Flags): Promise<Report> {
  const owner = await (await session.fleet()).registry.createOwner({ name, displayName });
  return { json: owner, text: () => `Created the owner ${printable(name)}.` };
}

async function update(session: Session, name: string, { displayName }: Flags): Promise<Report> {
  const owner = await (await session.existingFleet()).registry.updateOwner(
    { name },
    { displayName },
  );
  return { json: owner, text: () => `Changed the owner ${printable(name)}.` };
}

async function list(session: Session): Promise<Report> {
  const owners = await allPages((await session.existingFleet()).registry.listOwners);
  const rows = owners.map(({ name, state, displayName }) => [name, state, displayName]);
  return {
    json: { owners },
    text: () =>
      rows.length === 0
        ? "No owners."
        : table([heading(session.colors, "name", "state", "display name"), ...rows]),
  };
}

async function show(session: Session, name: string): Promise<Report> {
  const fleet = await session.existingFleet();
  const owner = await fleet.registry.getOwnerByName(name);
  const instances = await fleet.listInstances({ owner: name });
  const history = await fleet.registry.listOwnerStateChanges({ id: owner.id });
  return {
    json: { ...owner, instances, history },
    text: () =>
      paragraphs(
        printable(`${name} (${owner.displayName}) is ${owner.state}.`),
        formatInstances(instances, session.colors),
        formatHistory(history, session.colors),
      ),
  };
}

async function purge(session: Session, names: string[], flags: Flags): Promise<Report> {
  if (!flags.yes) {
    const quoted = names.map((name) => `"${printable(name)}"`).join(", ");
    throw new CliError(
      "usage",
      `Purging deletes the owner ${quoted} for good. Add --yes to do so.`,
    );
  }
  return forEachOwner(purgeOne)(session, names, flags);
}

async function purgeOne(session: Session, name: string): Promise<Report> {
  await (await session.existingFleet()).registry.purgeOwner({ name });
  return { json: { name, purged: true }, text: () => `${printable(name)} is purged.` };
}

function forEachOwner(
  act: (session: Session, name: string, flags: Flags) => Promise<Report>,
): (session: Session, names: string[], flags: Flags) => Promise<Report> {
  return (session, names, flags) => {
    const assertKnown = async (): Promise<void> => {
      const { registry } = await session.existingFleet();
      for (const name of names) await registry.getOwnerByName(name);
    };
    return forEachName(session, { names, key: "owners", assertKnown }, (name) =>
      act(session, name, flags),
    );
  };
}
