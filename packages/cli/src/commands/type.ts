import type { InstanceType } from "@msdb/fleet";
import type { Command } from "commander";
import { type AddCommand, APP_OPTION, keyValue, type Report, repeated } from "../command.ts";
import { CliError } from "../errors.ts";
import { heading, table } from "../output/table.ts";
import { paragraphs, printable } from "../output/text.ts";
import type { Session } from "../session.ts";
import { allPages } from "./pages.ts";

interface Flags {
  app?: string;
  displayName?: string;
  description?: string;
  pool?: string[];
  default?: boolean;
  poolSize?: Record<string, string>;
}

export const addType: AddCommand = (program, run) => {
  const type = program
    .command("type")
    .description("manage instance types, which choose servers and pool sizes");
  withFields(type.command("create <name>").description("add an instance type")).action(run(create));
  type.command("list").description("list the instance types").action(run(list));
  type.command("show <name>").description("show a type, with its pool sizes").action(run(show));
  withFields(
    type.command("update <name>").description("change a type, for instances created later"),
  ).action(run(update));
  type
    .command("delete <name>")
    .description("delete a type that no instance has")
    .action(run(remove));
};

function withFields(command: Command): Command {
  return command
    .option("--display-name <text>", "the name that people see")
    .option("--description <text>", "a description of the type")
    .option("--pool <name>", "a server pool that may hold its instances; repeatable", repeated)
    .option("--default", "use this type for instances that name no type")
    .option(
      "--pool-size <context=n>",
      "the connections of one context's pool; repeatable",
      keyValue,
    )
    .option(...APP_OPTION);
}

function fieldsOf({
  displayName,
  description,
  pool,
  default: isDefault,
}: Flags): Partial<InstanceType> {
  return { displayName, description, serverPools: pool, isDefault };
}

async function create(session: Session, name: string, flags: Flags): Promise<Report> {
  const sizes = await poolSizesOf(session, flags);
  const { registry } = await session.fleet();
  await registry.createInstanceType({ ...fieldsOf(flags), name });
  return setPoolSizes(session, name, sizes);
}

async function update(session: Session, name: string, flags: Flags): Promise<Report> {
  const sizes = await poolSizesOf(session, flags);
  const { registry } = await session.fleet();
  await registry.updateInstanceType({ name }, fieldsOf(flags));
  return setPoolSizes(session, name, sizes);
}

interface PoolSize {
  application: { name: string };
  context: string;
  poolSize: number;
}

/** Checked against the registry first, so that a mistake leaves no half-made type. */
async function poolSizesOf(session: Session, { app, poolSize = {} }: Flags): Promise<PoolSize[]> {
  const sizes: PoolSize[] = [];
  for (const [context, size] of Object.entries(poolSize)) {
    const { name, contexts } = await (await session.fleet()).describeApplication(app);
    if (!contexts[context]?.login || !/^\d{1,6}$/.test(size)) {
      const logins = Object.keys(contexts).filter((other) => contexts[other]?.login);
      throw new CliError(
        "usage",
        `--pool-size takes one of ${logins.join(", ")}, then = and a number.`,
      );
    }
    sizes.push({ application: { name }, context, poolSize: Number(size) });
  }
  return sizes;
}

async function setPoolSizes(session: Session, name: string, sizes: PoolSize[]): Promise<Report> {
  const { registry } = await session.fleet();
  const type = { name };
  for (const { application, context, poolSize } of sizes) {
    const pairs = await registry.listInstanceTypeApplications({ type, application });
    if (pairs.items.length === 0) await registry.createInstanceTypeApplication(type, application);
    await registry.updateInstanceTypeContext({ type, application, context }, { poolSize });
  }
  return show(session, name);
}

async function list(session: Session): Promise<Report> {
  const types = await allPages((await session.existingFleet()).registry.listInstanceTypes);
  return {
    json: { types },
    text: () => (types.length === 0 ? "No instance types." : formatTypes(session, types)),
  };
}

async function show(session: Session, name: string): Promise<Report> {
  const { registry } = await session.existingFleet();
  const type = await registry.getInstanceTypeByName(name);
  if (!type)
    throw new CliError("usage", `There is no instance type "${name}". See \`msdb type list\`.`);
  const contexts = await allPages((page) =>
    registry.listInstanceTypeContexts({ ...page, type: { name } }),
  );
  const rows = contexts.map(({ application, context, poolSize }) => [
    application,
    context,
    poolSize,
  ]);
  return {
    json: { ...type, contexts },
    text: () =>
      paragraphs(
        formatTypes(session, [type]),
        rows.length > 0 &&
          table([heading(session.colors, "application", "context", "pool size"), ...rows]),
      ),
  };
}

async function remove(session: Session, name: string): Promise<Report> {
  await (await session.existingFleet()).registry.deleteInstanceType({ name });
  return { json: { name, deleted: true }, text: () => `Deleted the type ${printable(name)}.` };
}

function formatTypes({ colors }: Session, types: readonly InstanceType[]): string {
  const rows = types.map(({ name, serverPools, isDefault, description }) => [
    name,
    serverPools.join(", ") || "any",
    isDefault ? "yes" : "no",
    description,
  ]);
  return table([heading(colors, "name", "server pools", "default", "description"), ...rows]);
}
