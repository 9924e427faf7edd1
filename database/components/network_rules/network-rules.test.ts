import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { insertRow, untilBlocking } from "../rows.test-support.ts";

const ACME = "00000000-0000-7000-8000-00000000000a";
const GLOBEX = "00000000-0000-7000-8000-00000000000b";
const ACME_LIVE = "00000000-0000-7000-8000-0000000000a1";
const ACME_TEST = "00000000-0000-7000-8000-0000000000a2";

const LISTS = [
  { table: "syst_global_network_rules", scope: {} },
  { table: "syst_owner_network_rules", scope: { owner_id: ACME } },
  { table: "syst_instance_network_rules", scope: { instance_id: ACME_LIVE } },
];
const [GLOBAL, OWNER, INSTANCE] = LISTS;

const db = await componentDatabase(
  ["network_rules"],
  `INSERT INTO ms_syst_data.syst_owners (id, internal_name)
   VALUES ('${ACME}', 'acme'), ('${GLOBEX}', 'globex');
   INSERT INTO ms_syst_data.syst_applications (internal_name) VALUES ('shop');
   INSERT INTO ms_syst.syst_enum_items (internal_name, display_name, external_name, enum_id)
   SELECT 'plain', 'Plain', 'Plain', id FROM ms_syst.syst_enums WHERE internal_name = 'instance_types';
   INSERT INTO ms_syst_data.syst_instance_type_applications (instance_type_id, application_id)
   SELECT type.id, application.id
   FROM ms_syst.syst_enum_items AS type, ms_syst_data.syst_applications AS application
   WHERE type.internal_name = 'plain';
   INSERT INTO ms_syst_data.syst_instances
     (id, internal_name, owner_id, dbserver_name, instance_type_id, application_id)
   SELECT given, given, '${ACME}', 'eu1', instance_type_id, application_id
   FROM ms_syst_data.syst_instance_type_applications,
     unnest('{${ACME_LIVE}, ${ACME_TEST}}'::uuid[]) AS given;
   GRANT USAGE ON SCHEMA ms_syst TO <%= ms_appusr %>;
   GRANT EXECUTE ON FUNCTION ms_syst.get_applied_network_rule TO <%= ms_appusr %>;
   GRANT SELECT, INSERT, UPDATE, DELETE
     ON ms_syst.syst_disallowed_hosts, ${LISTS.map(({ table }) => `ms_syst.${table}`)}
     TO <%= ms_appusr %>`,
);
afterAll(() => db.drop());
beforeEach(async () => {
  for (const table of ["syst_disallowed_hosts", ...LISTS.map((list) => list.table)]) {
    await db.appusr.query(`DELETE FROM ms_syst.${table}`);
  }
});

const addRule = (list, fields, client = db.appusr) =>
  insertRow(client, `ms_syst.${list.table}`, {
    ordering: 1,
    functional_type: "deny",
    ...list.scope,
    ...fields,
  });
const disallow = (host) =>
  insertRow(db.appusr, "ms_syst.syst_disallowed_hosts", { host_address: host });
const range = (lower, upper) => ({ ip_host_range_lower: lower, ip_host_range_upper: upper });

async function applied(host, instance = null, owner = null) {
  const { rows } = await db.appusr.query(
    "SELECT * FROM ms_syst.get_applied_network_rule($1, $2, $3)",
    [host, instance, owner],
  );
  expect(rows).toHaveLength(1);
  return rows[0];
}

const precedence = async (...args) => (await applied(...args)).precedence;

describe.each(LISTS)("$table", (list) => {
  const { table } = list;
  const view = `ms_syst.${table}`;
  // Rules are told apart by a letter, kept as the last digit of their address.
  const place = (letter, ordering, client = db.appusr) =>
    addRule(list, { ordering, ip_host_or_network: `::${letter}` }, client);
  const placeAll = async (orderings) => {
    for (const [letter, ordering] of Object.entries(orderings)) await place(letter, ordering);
  };
  const order = async () => {
    const { rows } = await db.appusr.query(`SELECT * FROM ${view} ORDER BY ordering`);
    return rows.map((row) => `${row.ip_host_or_network.slice(2)}${row.ordering}`).join(" ");
  };

  test("an insert goes before the rule in its place, and moves rules only up to a gap", async () => {
    await placeAll({ a: 1, b: 2, c: 3, d: 5 });
    expect(await place("e", 2)).toMatchObject({ ordering: 2, diag_role_created: db.roles.appusr });
    expect(await order()).toBe("a1 e2 b3 c4 d5");
    const { rows } = await db.appusr.query(
      `SELECT diag_update_count::int AS count FROM ${view} ORDER BY ordering`,
    );
    expect(rows.map((row) => row.count)).toEqual([0, 0, 1, 1, 0]);
  });

  test("an update goes before the rule in its place, in either direction", async () => {
    await placeAll({ a: 1, b: 2, c: 3 });
    await db.appusr.query(`UPDATE ${view} SET ordering = 1 WHERE ordering = 3`);
    expect(await order()).toBe("c1 a2 b3");
    await db.appusr.query(`UPDATE ${view} SET ordering = 3 WHERE ordering = 1`);
    expect(await order()).toBe("a2 c3 b4");
  });

  test("one statement can insert, renumber or swap many rules", async () => {
    await placeAll({ a: 1, b: 2 });
    const scope = Object.entries(list.scope);
    await db.appusr.query(
      `INSERT INTO ${view} (ordering, ip_host_or_network, functional_type
         ${scope.map(([column]) => `, ${column}`)})
       SELECT n, ip::inet, 'deny' ${scope.map(([, id]) => `, '${id}'`)}
       FROM (VALUES (1, '::c'), (2, '::d'), (2, '::e')) AS given (n, ip)`,
    );
    expect(await order()).toBe("c1 e2 a3 d4 b5");
    await db.appusr.query(`UPDATE ${view} SET ordering = ordering + 1`);
    await db.appusr.query(`UPDATE ${view} SET ordering = 8 - ordering WHERE ordering IN (2, 6)`);
    expect(await order()).toBe("b2 e3 a4 d5 c6");
  });

  test("an insert waits for an uncommitted one, then goes before it", async () => {
    const [first, second] = await Promise.all([db.connect("appusr"), db.connect("appusr")]);
    try {
      await first.query("BEGIN");
      await place("a", 1, first);
      const waiting = place("b", 1, second);
      await untilBlocking(first);
      await first.query("COMMIT");
      await waiting;
      expect(await order()).toBe("b1 a2");
    } finally {
      await Promise.all([first.end(), second.end()]);
    }
  });

  test("concurrent inserts and moves all succeed, and inserts keep their order", async () => {
    await place("f", 1);
    const clients = await Promise.all([1, 2, 3, 4].map(() => db.connect("appusr")));
    try {
      await Promise.all(
        clients.map(async (client, i) => {
          for (const round of [1, 2, 3, 4, 5]) {
            await place(`${i + 1}${round}`, 1, client);
            await client.query(`UPDATE ${view} SET ordering = 1 WHERE ip_host_or_network = '::f'`);
          }
        }),
      );
    } finally {
      await Promise.all(clients.map((client) => client.end()));
    }
    const rules = (await order()).split(" ");
    expect(rules).toHaveLength(21);
    expect(rules[0]).toBe("f1");
    for (const client of "1234") {
      const rounds = rules.filter((rule) => rule[0] === client).map((rule) => rule[1]);
      expect(rounds.join("")).toBe("54321");
    }
  });

  test.each([
    ["functional_type_chk", { functional_type: "maybe", ip_host_or_network: "::1" }],
    ["host_or_range_chk", {}],
    ["host_or_range_chk", range("10.0.0.1", null)],
    ["host_or_range_chk", range(null, "10.0.0.1")],
    ["host_or_range_chk", { ip_host_or_network: "::1", ...range("::1", null) }],
    ["host_or_range_chk", { ip_host_or_network: "::1", ...range("::1", "::2") }],
    ["ip_range_family_chk", range("10.0.0.1", "::2")],
    ["ip_range_hosts_chk", range("10.0.0.0/24", "10.0.1.1")],
    ["ip_range_hosts_chk", range("::1", "1::/64")],
    ["ip_range_order_chk", range("10.0.0.2", "10.0.0.1")],
  ])("%s refuses %j", async (name, fields) => {
    await expect(addRule(list, fields)).rejects.toMatchObject({
      code: "23514",
      constraint: `${table}_${name}`,
    });
  });

  test.each(["id", ...Object.keys(list.scope)])("%s cannot change", async (column) => {
    await place("a", 1);
    const error = await db.appusr
      .query(`UPDATE ${view} SET ${column} = $1`, [GLOBEX])
      .catch((e) => e);
    expect(error).toMatchObject({ code: "PM201", table, column });
    expect(JSON.parse(error.detail)).toMatchObject({ sqlstate: "PM201" });
  });
});

test("each owner and each instance has a list of its own", async () => {
  const rule = { ip_host_or_network: "::1" };
  await addRule(OWNER, rule);
  await addRule(OWNER, { ...rule, owner_id: GLOBEX });
  await addRule(OWNER, { ...rule, owner_id: GLOBEX });
  await addRule(INSTANCE, rule);
  await addRule(INSTANCE, { ...rule, instance_id: ACME_TEST });
  const { rows } = await db.appusr.query(
    `SELECT owner_id, ordering FROM ms_syst.syst_owner_network_rules UNION ALL
     SELECT instance_id, ordering FROM ms_syst.syst_instance_network_rules ORDER BY 1, 2`,
  );
  expect(rows.map(Object.values)).toEqual([
    [ACME, 1],
    [GLOBEX, 1],
    [GLOBEX, 2],
    [ACME_LIVE, 1],
    [ACME_TEST, 1],
  ]);
});

test("rules go with their owner or instance", async () => {
  await addRule(OWNER, { ip_host_or_network: "::1", owner_id: GLOBEX });
  await addRule(INSTANCE, { ip_host_or_network: "::1", instance_id: ACME_TEST });
  const purgeEligible = (states) =>
    `(SELECT id FROM ms_syst.syst_enum_items WHERE internal_name = '${states}_sysdef_purge_eligible')`;
  const results = await db.owner.query(
    `BEGIN;
     UPDATE ms_syst_data.syst_owners SET owner_state_id = ${purgeEligible("owner_states")};
     UPDATE ms_syst_data.syst_instances SET instance_state_id = ${purgeEligible("instance_states")};
     DELETE FROM ms_syst_data.syst_owners WHERE id = '${GLOBEX}';
     DELETE FROM ms_syst_data.syst_instances WHERE id = '${ACME_TEST}';
     SELECT id FROM ms_syst.syst_owner_network_rules UNION ALL
     SELECT id FROM ms_syst.syst_instance_network_rules;
     ROLLBACK`,
  );
  expect(results.at(-2).rows).toEqual([]);
});

test("a disallowed host is one host, listed once", async () => {
  await disallow("10.0.0.1");
  await expect(disallow("10.0.0.1")).rejects.toMatchObject({
    constraint: "syst_disallowed_hosts_host_address_udx",
  });
  await expect(disallow("10.0.0.0/24")).rejects.toMatchObject({
    constraint: "syst_disallowed_hosts_host_address_chk",
  });
});

describe("get_applied_network_rule", () => {
  test.each([
    ["10.1.2.3", "10.0.0.0/8", "0.0.0.0/0"],
    ["2001:db8::7", "2001:db8::/32", "::/0"],
  ])("each precedence overrides the one after it, for %s", async (host, network, everything) => {
    const expectRule = async (name, id, type, address) =>
      expect(await applied(host, ACME_LIVE)).toEqual({
        precedence: name,
        network_rule_id: id,
        functional_type: type,
        ip_host_or_network: address,
        ...range(null, null),
      });
    await expectRule("implied", null, "allow", everything);
    for (const [name, list, type, ordering] of [
      ["instance_owner", OWNER, "deny", 1],
      ["instance", INSTANCE, "deny", 2],
      ["global", GLOBAL, "allow", 3],
    ]) {
      const fields = { ordering, functional_type: type, ip_host_or_network: network };
      await expectRule(name, (await addRule(list, fields)).id, type, network);
    }
    await expectRule("disallowed", (await disallow(host)).id, "deny", host);
  });

  test("within a list the lowest ordering wins, not the narrowest network", async () => {
    await addRule(GLOBAL, { ordering: 2, ip_host_or_network: "10.0.0.1" });
    const wide = await addRule(GLOBAL, { ordering: 1, ip_host_or_network: "10.0.0.0/8" });
    expect(await applied("10.0.0.1")).toMatchObject({ network_rule_id: wide.id });
  });

  test("only the rules of the given instance and its owner count", async () => {
    await addRule(OWNER, { ip_host_or_network: "::1" });
    await addRule(INSTANCE, { ip_host_or_network: "::1" });
    expect(await precedence("::1")).toBe("implied");
    expect(await precedence("::1", null, GLOBEX)).toBe("implied");
    expect(await precedence("::1", null, ACME)).toBe("instance_owner");
    expect(await precedence("::1", ACME_TEST)).toBe("instance_owner");
    expect(await precedence("::1", ACME_TEST, GLOBEX)).toBe("instance_owner");
  });

  test.each([
    [
      range("10.0.0.9", "10.0.1.5"),
      ["10.0.0.9", "10.0.1.5", "10.0.0.99/8"],
      ["10.0.0.8", "10.0.1.6"],
    ],
    [range("1::9", "1::1:5"), ["1::9", "1::ffff", "1::1:5"], ["1::8", "1::1:6", "10.0.0.9"]],
    [range("::", "ffff::"), ["::1"], ["10.0.0.1", "::ffff:10.0.0.1"]],
    [range("::ffff:10.0.0.1", "::ffff:10.0.0.3"), ["10.0.0.2"], ["10.0.0.4", "::1"]],
    [{ ip_host_or_network: "10.0.0.0/24" }, ["10.0.0.255", "::ffff:10.0.0.0"], ["10.0.1.0"]],
    [{ ip_host_or_network: "0.0.0.0/0" }, ["255.255.255.255", "::ffff:255.1.1.1"], ["::1"]],
    [{ ip_host_or_network: "::/0" }, ["::1"], ["10.0.0.1", "::ffff:10.0.0.1"]],
    [{ ip_host_or_network: "::ffff:10.0.0.0/120" }, ["10.0.0.7", "::ffff:10.0.0.7"], ["10.0.1.7"]],
  ])("%j matches %j and not %j", async (fields, inside, outside) => {
    await addRule(GLOBAL, fields);
    for (const host of inside) {
      expect(await applied(host), host).toMatchObject({ precedence: "global", ...fields });
    }
    for (const host of outside) expect(await precedence(host), host).toBe("implied");
  });

  test("a disallowed IPv4 host is denied in both of its spellings", async () => {
    await disallow("10.0.0.1");
    await disallow("::ffff:10.0.0.2");
    expect(await precedence("::ffff:10.0.0.1")).toBe("disallowed");
    expect(await precedence("10.0.0.2")).toBe("disallowed");
    expect(await precedence("10.0.0.3")).toBe("implied");
  });

  test("a NULL host is an error, not an allowed host", async () => {
    await expect(applied(null)).rejects.toMatchObject({ code: "22004" });
  });
});
