import { type Queryable, queryRows } from "../queryable.ts";
import { listRecords, type Page, type PageOptions } from "../store/list.ts";
import { readFields, refuse } from "../store/problems.ts";
import { byRecord, findRow, getId, getRecord } from "../store/read.ts";
import {
  type RecordKind,
  type Ref,
  type RefBy,
  type RegistryRecord,
  type Rule,
  related,
} from "../store/record-kind.ts";
import { reference } from "../store/validate.ts";
import { invalid, orNull, readHost, readInteger, readNetwork } from "../store/values.ts";
import { createRecord, deleteRecord, updateRecord } from "../store/write.ts";
import { instances } from "./instances.ts";
import { owners } from "./owners.ts";

/** A rule covers either a `network`, or the range from `rangeLower` to `rangeUpper` inclusive. */
export interface NetworkRuleEffect {
  action: "allow" | "deny";
  /** An address, or a network in CIDR notation. */
  network: string | null;
  rangeLower: string | null;
  rangeUpper: string | null;
}

export interface NetworkRule extends RegistryRecord, NetworkRuleEffect {
  ordering: number;
  owner: string | null;
  ownerId: string | null;
  instance: string | null;
  instanceId: string | null;
}

/** The rules of one owner, of one instance or, with neither, the global ones. */
export interface NetworkRuleScope {
  owner?: Ref;
  instance?: Ref;
}

export interface NewNetworkRule extends Partial<NetworkRuleEffect> {
  action: "allow" | "deny";
  /** Lower numbers apply first. A number that is taken moves its rule one place back. */
  ordering: number;
}

export interface AppliedNetworkRule extends NetworkRuleEffect {
  precedence: "disallowed" | "global" | "instance" | "instance_owner" | "implied";
  /** The id of the rule or disallowed host. Null for the implied rule. */
  ruleId: string | null;
}

export interface NetworkRuleOperations {
  /**
   * Adds a rule for an instance, for an owner or, with neither, for all. It goes before a rule that
   * has the same `ordering`. msdb only keeps the rules: your application enforces them.
   *
   * @example
   * await registry.createNetworkRule({
   *   owner: "acme",
   *   ordering: 1,
   *   action: "allow",
   *   network: "10.0.0.0/8",
   * });
   */
  createNetworkRule(rule: NewNetworkRule & NetworkRuleScope): Promise<NetworkRule>;
  /** Reads a network rule by its id, or throws `not_found`. */
  getNetworkRule(rule: RefBy<never>): Promise<NetworkRule>;
  /** A page of the rules of an instance, of an owner or, with neither, of the global rules. */
  listNetworkRules(filter?: NetworkRuleScope & PageOptions): Promise<Page<NetworkRule>>;
  /** Changes a rule's order, action or addresses. Takes its id or its record. */
  updateNetworkRule(rule: RefBy<never>, changes: Partial<NewNetworkRule>): Promise<NetworkRule>;
  /** Deletes a network rule. Takes its id or its record. */
  deleteNetworkRule(rule: RefBy<never>): Promise<void>;
  /**
   * The rule that decides about a host. An instance brings its owner's rules with it. If no rule
   * matches, the `implied` rule allows the host.
   *
   * @example
   * const { action } = await registry.getAppliedNetworkRule("203.0.113.7", { instance: "acme" });
   * if (action === "deny") throw new Error("This address may not sign in.");
   */
  getAppliedNetworkRule(host: string, scope?: NetworkRuleScope): Promise<AppliedNetworkRule>;
}

const ADDRESS_RULES: Rule[] = [
  {
    field: "network",
    columns: ["ip_host_or_network", "ip_host_range_lower", "ip_host_range_upper"],
    check(row) {
      const hasRange = row.ip_host_range_lower !== null || row.ip_host_range_upper !== null;
      if (row.ip_host_or_network === null) {
        return hasRange ? undefined : invalid("is required when there is no range");
      }
      return hasRange ? invalid("must be null when there is a range") : undefined;
    },
  },
  {
    field: "rangeUpper",
    columns: ["ip_host_range_lower", "ip_host_range_upper"],
    async check({ ip_host_range_lower: lower, ip_host_range_upper: upper }, db) {
      if (lower === null && upper === null) return undefined;
      if (lower === null || upper === null) return invalid("must be given along with rangeLower");
      const fitting = await queryRows(
        db,
        (bind) => `SELECT FROM (VALUES (${bind(lower)}::inet, ${bind(upper)}::inet)) r (low, high)
          WHERE family(low) = family(high) AND low <= high`,
      );
      if (fitting.length > 0) return undefined;
      return invalid("must be of the same IP version as rangeLower, and not below it");
    },
  },
];

const globalRules: RecordKind<NetworkRule> = {
  noun: "network rule",
  table: "ms_syst_data.syst_global_network_rules",
  select: {
    ordering: "r.ordering",
    action: "r.functional_type",
    network: "r.ip_host_or_network",
    rangeLower: "r.ip_host_range_lower",
    rangeUpper: "r.ip_host_range_upper",
    owner: "NULL",
    ownerId: "NULL",
    instance: "NULL",
    instanceId: "NULL",
  },
  order: ["r.ordering"],
  fields: {
    ordering: { column: "ordering", read: readInteger(0), required: true },
    action: { column: "functional_type", read: readAction, required: true },
    network: { column: "ip_host_or_network", read: orNull(readNetwork) },
    rangeLower: { column: "ip_host_range_lower", read: orNull(readHost) },
    rangeUpper: { column: "ip_host_range_upper", read: orNull(readHost) },
  },
  defaults: () => ({
    ip_host_or_network: null,
    ip_host_range_lower: null,
    ip_host_range_upper: null,
  }),
  rules: ADDRESS_RULES,
};

const ownerRules = rulesOf("owner", owners);
const instanceRules = rulesOf("instance", instances);

function rulesOf<Item>(
  scope: keyof NetworkRuleScope,
  parent: RecordKind<Item>,
): RecordKind<NetworkRule> {
  const column = `${scope}_id`;
  return {
    ...globalRules,
    table: `ms_syst_data.syst_${scope}_network_rules`,
    select: {
      ...globalRules.select,
      [scope]: related(parent, `r.${column}`),
      [`${scope}Id`]: `r.${column}`,
    },
    fields: { [scope]: reference(column, parent), ...globalRules.fields },
  };
}

export function networkRuleOperations(db: Queryable): NetworkRuleOperations {
  /** For a rule that is in no table, the global one is as good as any to report that. */
  async function kindOfRule(rule: RefBy<never>): Promise<RecordKind<NetworkRule>> {
    for (const kind of [instanceRules, ownerRules]) {
      if (await findRow(db, kind, rule)) return kind;
    }
    return globalRules;
  }

  return {
    createNetworkRule: (rule) => createRecord(db, kindOfScope(rule), rule),
    getNetworkRule: async (rule) => getRecord(db, await kindOfRule(rule), rule),
    listNetworkRules: (filter) =>
      listRecords(
        db,
        kindOfScope(filter),
        filter?.instance === undefined
          ? { owner: byRecord("owner_id", owners) }
          : { instance: byRecord("instance_id", instances) },
        filter,
      ),
    updateNetworkRule: async (rule, changes) =>
      updateRecord(db, await kindOfRule(rule), rule, changes),
    deleteNetworkRule: async (rule) => deleteRecord(db, await kindOfRule(rule), rule),
    getAppliedNetworkRule: (host, scope) => getAppliedNetworkRule(db, host, scope),
  };
}

async function getAppliedNetworkRule(
  db: Queryable,
  host: string,
  scope: NetworkRuleScope = {},
): Promise<AppliedNetworkRule> {
  // An unknown instance or owner is an error: passing over its rules could let a host in.
  const { values, problems } = await readFields(
    { ...scope, host: host ?? null },
    {
      host: readHost,
      instance: (ref) => getId(db, instances, ref),
      owner: (ref) => getId(db, owners, ref),
    },
  );
  refuse("find the applied network rule", problems);
  const [rule] = await queryRows<AppliedNetworkRule>(
    db,
    (bind) => `SELECT precedence, network_rule_id AS "ruleId", functional_type AS action,
        ip_host_or_network AS network,
        ip_host_range_lower AS "rangeLower", ip_host_range_upper AS "rangeUpper"
      FROM ms_syst.get_applied_network_rule(
        ${bind(host)}, ${bind(values.get("instance"))}, ${bind(values.get("owner"))})`,
  );
  return rule as AppliedNetworkRule;
}

function kindOfScope(scope?: NetworkRuleScope): RecordKind<NetworkRule> {
  if (scope?.instance !== undefined) return instanceRules;
  return scope?.owner === undefined ? globalRules : ownerRules;
}

function readAction(action: unknown): unknown {
  if (action !== "allow" && action !== "deny") throw invalid('must be "allow" or "deny"');
  return action;
}
