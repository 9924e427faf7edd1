import type { A_Const, A_Expr, ColumnDef, Node, ResTarget, TypeCast } from "libpg-query";
import { allOf, as, bodyOf, findAll, textOf } from "../../sql/tree.ts";
import type { Rule, Subject } from "../rule.ts";
import { columnOf, dottedName, functionsCalledIn, nameOf } from "../schema/names.ts";
import { type Name, withBases } from "../schema/objects.ts";

export const newEnumValue: Rule = {
  name: "new-enum-value",
  check: (subject) =>
    subject.schema.transaction.newLabels.flatMap(({ type, label }) => {
      const use = useOf(label, type, subject);
      if (!use) return [];
      return {
        message: `'${label}' is added to ${nameOf(type)} in this same transaction, so PostgreSQL refuses to use it here.`,
        remedy: "Keep ADD VALUE in this build plan, and move this statement to a later plan.",
        at: use.location,
      };
    }),
};

/** A string with the label's text is a use, unless all around it shows that it has another type. */
function useOf(label: string, name: Name, { node, schema }: Subject): A_Const | undefined {
  const type = schema.find("type", name);
  const body = bodyOf(node);
  if (body) {
    // PostgreSQL reads the constants of a SQL function as it creates the function.
    const isUsed = body.language === "sql" && body.text.includes(`'${label}'`);
    const tables = schema.columnsUsing(type ? [type] : []).map(({ table }) => table.name);
    const words = [body.text, ...findAll(node, "sval")].join(" ").split(/\W+/);
    return isUsed && [name.relname, ...tables].some((it) => words.includes(it ?? ""))
      ? {}
      : undefined;
  }

  const isEnum = (other: Name): boolean =>
    other.relname === name.relname ||
    withBases(schema.find("type", other)).some((it) => it === type);
  const tables = ["relation", "RangeVar", "table"].flatMap((key) => findAll<Name>(node, key));
  const columns = [
    ...tables.flatMap((table) => [...(schema.find("relation", table)?.columns ?? [])]),
  ].map(([key, column]) => ({ key, isEnum: withBases(column.type).some((it) => it === type) }));
  const routines = functionsCalledIn(node).flatMap((call) => schema.findAll("routine", call));
  const involvesEnum =
    type === undefined ||
    columns.some((column) => column.isEnum) ||
    routines.some(({ uses }) => uses.has(type)) ||
    findAll<Node[]>(node, "names").some((names) => isEnum(dottedName(names)));
  if (!involvesEnum) return undefined;

  const isOtherColumn = (key: string | undefined): boolean => {
    const named = columns.filter((column) => column.key === key);
    return named.length > 0 && !named.some((column) => column.isEnum);
  };
  const isOtherType = (value: Node | undefined): boolean => {
    const cast = as(value, "TypeCast")?.typeName;
    return cast ? !isEnum(dottedName(cast.names)) : isOtherColumn(columnOf(value));
  };
  const ofOtherTypes = findAll<A_Const>(
    [
      findAll<TypeCast>(node, "TypeCast").filter(
        (cast) => as(cast.arg, "A_Const") && isOtherType({ TypeCast: cast }),
      ),
      findAll<A_Expr>(node, "A_Expr").filter(
        (it) => isOtherType(it.lexpr) || isOtherType(it.rexpr),
      ),
      findAll<ColumnDef>(node, "ColumnDef")
        .filter(({ typeName }) => !isEnum(dottedName(typeName?.names)))
        .flatMap(({ constraints }) => allOf(constraints, "Constraint"))
        .filter(({ contype }) => contype === "CONSTR_DEFAULT"),
      assignmentsIn(node, columns).filter((it) => as(it.val, "A_Const") && isOtherColumn(it.name)),
    ],
    "A_Const",
  );
  return findAll<A_Const>(node, "A_Const").find(
    (constant) => holds(constant, label) && !ofOtherTypes.includes(constant),
  );
}

/** The values that a statement gives to columns. */
function assignmentsIn(node: Node, columns: ReadonlyArray<{ key: string }>): ResTarget[] {
  const insert = as(node, "InsertStmt");
  const names = insert?.cols
    ? allOf(insert.cols, "ResTarget").map(({ name }) => name)
    : columns.map(({ key }) => key);
  const rows = allOf(as(insert?.selectStmt, "SelectStmt")?.valuesLists, "List");
  return [
    ...findAll<ResTarget>(node, "ResTarget"),
    ...rows.flatMap(({ items = [] }) => items.map((val, index) => ({ name: names[index], val }))),
    ...allOf(as(node, "AlterTableStmt")?.cmds, "AlterTableCmd").map(({ name, def }) => ({
      name,
      val: def,
    })),
  ];
}

function holds(constant: A_Const, label: string): boolean {
  const text = constant.sval && textOf({ A_Const: constant });
  const elements = /^\{(.*)\}$/s.exec(text ?? "")?.[1]?.split(",") ?? [];
  return text === label || elements.some((element) => element.trim().replaceAll('"', "") === label);
}
