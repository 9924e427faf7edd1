import type { DefElem, Node } from "libpg-query";

type KeysOf<Union> = Union extends unknown ? keyof Union : never;
export type NodeType = KeysOf<Node>;
export type NodeOf<Type extends NodeType> = Extract<Node, Record<Type, unknown>>[Type];

/** The fields of a node, if it is of that type. */
export function as<Type extends NodeType>(
  node: Node | undefined,
  type: Type,
): NodeOf<Type> | undefined {
  return (node as Partial<Record<Type, NodeOf<Type>>> | undefined)?.[type];
}

/** The fields of those nodes of a list that are of that type. */
export function allOf<Type extends NodeType>(
  nodes: readonly Node[] | undefined,
  type: Type,
): Array<NodeOf<Type>> {
  return (nodes ?? []).flatMap((node) => as(node, type) ?? []) as Array<NodeOf<Type>>;
}

/** Every value under `key`, however deep in a parse tree, in the order of the text. */
export function findAll<Value>(tree: unknown, key: string): Value[] {
  const found: Value[] = [];
  const pending: Array<[string, unknown]> = [["", tree]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [name, value] = next;
    if (name === key) found.push(value as Value);
    if (typeof value !== "object" || value === null) continue;
    for (const entry of Object.entries(value).reverse()) pending.push(entry);
  }
  return found;
}

/** The parts of a dotted name. */
export function namesOf(nodes: readonly Node[] | undefined): string[] {
  return allOf(nodes, "String").map(({ sval }) => sval ?? "");
}

export function optionOf(options: readonly Node[] | undefined, name: string): DefElem | undefined {
  return as(
    options?.find((option) => as(option, "DefElem")?.defname === name),
    "DefElem",
  );
}

/** A constant or an option's argument as text. The tree leaves out zero, false and "". */
export function textOf(node: Node | undefined): string | undefined {
  const constant = as(node, "A_Const");
  const text = constant?.sval ?? as(node, "String");
  const integer = constant?.ival ?? as(node, "Integer");
  const boolean = constant?.boolval ?? as(node, "Boolean");
  if (text) return text.sval ?? "";
  if (integer) return String(integer.ival ?? 0);
  return boolean && String(boolean.boolval ?? false);
}

export function isOff(value: string | undefined): boolean {
  return /^(f(alse)?|off?|no?|0)$/i.test(value ?? "");
}

/** Whether an option is given, and not as false. */
export function isOn(options: readonly Node[] | undefined, name: string): boolean {
  const option = optionOf(options, name);
  return option !== undefined && !isOff(textOf(option.arg));
}

/** The language and text of a DO block, function or procedure whose body is a string. */
export function bodyOf(node: Node): { language: string; text: string } | undefined {
  const options = as(node, "DoStmt")?.args ?? as(node, "CreateFunctionStmt")?.options;
  const body = optionOf(options, "as")?.arg;
  const text = textOf(as(body, "List")?.items?.[0] ?? body);
  if (text === undefined) return undefined;
  return { language: textOf(optionOf(options, "language")?.arg) ?? "plpgsql", text };
}
