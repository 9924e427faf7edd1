import { type CatalogReader, nameOf, sorted, standsAlone, userMade } from "./select.ts";

const functionName = (oid: string): string => nameOf("pg_proc", oid);
const operatorName = (oid: string): string => nameOf("pg_operator", oid);

const routines: CatalogReader = {
  catalog: "pg_proc",
  kind: "CASE o.prokind WHEN 'p' THEN 'procedure' WHEN 'a' THEN 'aggregate' ELSE 'function' END",
  from: "pg_proc o LEFT JOIN pg_aggregate a ON a.aggfnoid = o.oid",
  where: `${userMade("o.oid")} AND ${standsAlone("pg_proc")}`,
  schema: "o.pronamespace",
  owner: "o.proowner",
  grants: "coalesce(o.proacl, acldefault('f', o.proowner))",
  facts: {
    arguments: "pg_get_function_arguments(o.oid)",
    result: "pg_get_function_result(o.oid)",
    language: nameOf("pg_language", "o.prolang"),
    body: "coalesce(pg_get_function_sqlbody(o.oid), o.prosrc)",
    library: "o.probin",
    volatility: `CASE o.provolatile WHEN 'i' THEN 'immutable' WHEN 's' THEN 'stable'
                 ELSE 'volatile' END`,
    parallel:
      "CASE o.proparallel WHEN 's' THEN 'safe' WHEN 'r' THEN 'restricted' ELSE 'unsafe' END",
    strict: "o.proisstrict",
    "security definer": "o.prosecdef",
    leakproof: "o.proleakproof",
    window: "o.prokind = 'w'",
    cost: "o.procost",
    rows: "nullif(o.prorows, 0)",
    support: functionName("o.prosupport"),
    settings: sorted("o.proconfig"),
    "state function": functionName("a.aggtransfn"),
    "state type": "format_type(a.aggtranstype, NULL)",
    "initial state": "a.agginitval",
    "final function": functionName("a.aggfinalfn"),
    "sort operator": operatorName("a.aggsortop"),
    "aggregate options": `CASE o.prokind WHEN 'a' THEN
      (a.aggkind, a.aggtransspace, a.aggfinalextra, a.aggfinalmodify, a.aggcombinefn, a.aggserialfn,
       a.aggdeserialfn, a.aggmtransfn, a.aggminvtransfn, a.aggmfinalfn, a.aggmtranstype::regtype,
       a.aggminitval, a.aggmtransspace, a.aggmfinalextra, a.aggmfinalmodify) END`,
  },
};

const operators: CatalogReader = {
  catalog: "pg_operator",
  kind: "'operator'",
  where: userMade("o.oid"),
  schema: "o.oprnamespace",
  owner: "o.oprowner",
  facts: {
    function: functionName("o.oprcode"),
    commutator: operatorName("o.oprcom"),
    negator: operatorName("o.oprnegate"),
    "restriction estimator": functionName("o.oprrest"),
    "join estimator": functionName("o.oprjoin"),
    hashes: "o.oprcanhash",
    merges: "o.oprcanmerge",
  },
};

const operatorClasses: CatalogReader = {
  catalog: "pg_opclass",
  kind: "'operator class'",
  where: userMade("o.oid"),
  schema: "o.opcnamespace",
  owner: "o.opcowner",
  facts: {
    type: "o.opcintype::regtype",
    default: "o.opcdefault",
    operators: sorted(`ARRAY(SELECT amopstrategy || ' ' || amopopr::regoperator
                             FROM pg_amop WHERE amopfamily = o.opcfamily)`),
    functions: sorted(`ARRAY(SELECT amprocnum || ' ' || amproc::regprocedure
                             FROM pg_amproc WHERE amprocfamily = o.opcfamily)`),
  },
};

const casts: CatalogReader = {
  catalog: "pg_cast",
  kind: "'cast'",
  where: `${userMade("o.oid")} AND ${standsAlone("pg_cast")}`,
  facts: {
    function: functionName("o.castfunc"),
    "through text": "o.castmethod = 'i'",
    use: "CASE o.castcontext WHEN 'e' THEN 'explicit' WHEN 'a' THEN 'assignment' ELSE 'implicit' END",
  },
};

export const ROUTINE_READERS: readonly CatalogReader[] = [
  routines,
  operators,
  operatorClasses,
  casts,
];
