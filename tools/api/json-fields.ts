import ts from "typescript";
import { type CommandTree, pathOf } from "./commands.ts";
import { documentsAt } from "./json-documents.ts";

/** These commands print for a shell, and have no JSON. */
const FOR_SHELLS = ["msdb completion", "msdb complete"];

const PRIMITIVES: ReadonlyArray<[ts.TypeFlags, string]> = [
  [ts.TypeFlags.StringLike, "string"],
  [ts.TypeFlags.NumberLike, "number"],
  [ts.TypeFlags.BooleanLike, "boolean"],
  [ts.TypeFlags.Null, "null"],
  [ts.TypeFlags.VoidLike, "absent"],
  [ts.TypeFlags.Unknown | ts.TypeFlags.Any | ts.TypeFlags.NonPrimitive, "unknown"],
];

/** A line for each field that `--json` prints, such as `msdb status .instances[].name: string`. */
export function jsonFieldLines(program: ts.Program, { actions }: CommandTree): string[] {
  const checker = program.getTypeChecker();
  const fields = new Map<string, Set<string>>();

  function add(path: string, type: ts.Type, enclosing: readonly ts.Type[] = []): void {
    for (const variant of type.isUnion() ? type.types : [type]) {
      const kind = kindOf(variant);
      if (!path.endsWith(" ")) fields.set(path, (fields.get(path) ?? new Set<string>()).add(kind));
      if (enclosing.includes(variant) || (kind !== "array" && kind !== "object")) continue;
      for (const [step, inner] of partsOf(variant)) {
        add(path + step, inner, [...enclosing, variant]);
      }
    }
  }

  function kindOf(type: ts.Type): string {
    const parts = type.isIntersection() ? type.types : [type];
    const primitive = PRIMITIVES.find(([flags]) => parts.some((part) => part.flags & flags));
    if (primitive) return primitive[1];
    if (type.symbol?.name === "Date") return "string";
    if (type.symbol?.name === "MsdbError") return "error";
    return checker.isArrayLikeType(type) ? "array" : "object";
  }

  function partsOf(type: ts.Type): Array<[step: string, type: ts.Type]> {
    const element = checker.isArrayLikeType(type) && type.getNumberIndexType();
    if (element) return [["[]", element]];
    const parts = type
      .getProperties()
      .map((field): [string, ts.Type] => [`.${field.name}`, checker.getTypeOfSymbol(field)]);
    const anyKey = type.getStringIndexType();
    return anyKey ? [...parts, [".*", anyKey]] : parts;
  }

  for (const [command, { file, line }] of actions) {
    if (FOR_SHELLS.includes(pathOf(command))) continue;
    for (const [field, type] of documentsAt(program, file, line).flatMap((top) => [...top])) {
      add(`${pathOf(command)} ${field && `.${field}`}`, type);
    }
  }
  add("error ", exportedType(program, "entries/errors.ts", "ErrorJson"));
  return Array.from(fields, ([path, kinds]) => `${path}: ${[...kinds].sort().join(" | ")}`);
}

function exportedType(program: ts.Program, file: string, name: string): ts.Type {
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(file);
  const module = source && checker.getSymbolAtLocation(source);
  const symbol = module && checker.tryGetMemberInModuleExports(name, module);
  if (!symbol) throw new Error(`${file} does not export ${name}.`);
  return checker.getDeclaredTypeOfSymbol(symbol);
}
