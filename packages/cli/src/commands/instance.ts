import type { InstanceState } from "@msdb/fleet";
import { Option } from "commander";
import {
  type AddCommand,
  APP_OPTION,
  CONCURRENCY_OPTION,
  keyValue,
  type Report,
} from "../command.ts";
import { formatInstance, formatInstances } from "../output/instance.ts";
import { withProgress } from "../output/progress.ts";
import { resultsReport } from "../output/results.ts";
import type { Session } from "../session.ts";
import { addInstanceAdopt } from "./instance-adopt.ts";
import { addInstanceLifecycle } from "./instance-lifecycle.ts";
import { addInstanceReset } from "./instance-reset.ts";
import { addInstanceTransfer } from "./instance-transfer.ts";
import { type SelectionFlags, selectionOf, withSelectionFlags } from "./selection.ts";

interface CreateFlags extends SelectionFlags {
  parent?: string;
  bind?: Record<string, string>;
  to?: string;
  concurrency?: number;
}

/** A copy of the registry's list, so that parsing arguments does not load the fleet. */
const STATES: InstanceState[] = [
  "uninitialized",
  "initializing",
  "initialized",
  "migrating",
  "active",
  "suspended",
  "inactive",
  "failed",
  "purge_eligible",
];

export const addInstance: AddCommand = (program, run) => {
  const instance = program
    .command("instance")
    .alias("tenant")
    .description("create and manage instances, which are the tenants' databases");
  instance
    .command("create")
    .description("register, create and migrate instances; run it again to finish what is missing")
    .argument("<name...>", "the instances' names, which can be any text")
    .option(...APP_OPTION)
    .option("--owner <owner>", 'the customer, created if new (default: "default")')
    .option("--type <type>", 'the instance type (default: "default")')
    .option("--server <server>", "the server (default: the eligible server with the most room)")
    .option("--parent <instance>", "the parent instance, which this instance belongs to")
    .option("--bind <key=value>", "a placeholder's value for this instance; repeatable", keyValue)
    .option("--to <version>", "stop at this version")
    .option(...CONCURRENCY_OPTION)
    .action(run(create));
  withSelectionFlags(instance.command("list").description("list the instances"))
    .addOption(new Option("--state <state>", "only instances in this state").choices(STATES))
    .action(run(list));
  instance
    .command("show <name>")
    .description("show an instance, with its history")
    .option(...APP_OPTION)
    .action(run(show));
  instance
    .command("url <name>")
    .description("print a connection URL, with its password")
    .option(...APP_OPTION)
    .option("--context <context>", "the context to log in as", "appusr")
    .action(run(url));
  instance
    .command("bind <name>")
    .description("set an instance's own bindings, for the migrations still to come")
    .argument("<key=value...>", "the bindings", keyValue)
    .action(run(bind));
  addInstanceAdopt(instance, run);
  addInstanceLifecycle(instance, run);
  addInstanceReset(instance, run);
  addInstanceTransfer(instance, run);
};

async function create(session: Session, names: string[], flags: CreateFlags): Promise<Report> {
  const { app: application, owner, type, server, parent, bind: bindings, to, concurrency } = flags;
  const shared = { application, owner, type, server, parent, bindings, to };
  const requests = Array.from(new Set(names), (name) => ({ ...shared, name }));
  const fleet = await session.fleet();
  const results = await withProgress(session, (call) =>
    fleet.provisionAll(requests, { ...call, concurrency }),
  );
  return resultsReport(session, results);
}

async function list(
  session: Session,
  flags: SelectionFlags & { state?: InstanceState },
): Promise<Report> {
  const fleet = await session.existingFleet();
  const instances = await fleet.listInstances({ ...selectionOf(flags), state: flags.state });
  return { json: { instances }, text: () => formatInstances(instances, session.colors) };
}

async function show(session: Session, name: string, flags: SelectionFlags): Promise<Report> {
  const instance = await (await session.fleetOf(name, flags.app)).describeInstance(name);
  return { json: instance, text: () => formatInstance(instance, session.colors) };
}

async function url(
  session: Session,
  name: string,
  flags: { app?: string; context: string },
): Promise<Report> {
  const address = await (await session.fleetOf(name, flags.app)).instanceUrl(name, flags.context);
  return { json: { name, context: flags.context, url: address }, text: () => address };
}

async function bind(
  session: Session,
  name: string,
  bindings: Record<string, string>,
): Promise<Report> {
  const fleet = await session.existingFleet();
  await fleet.bindInstance(name, bindings);
  return {
    json: await fleet.describeInstance(name),
    text: () => `Bound ${Object.keys(bindings).join(", ")}.`,
  };
}
