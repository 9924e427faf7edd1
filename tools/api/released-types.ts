// TypeScript's own assignability cannot compare two builds: private fields make their classes
// unrelated, methods may narrow their parameters, and a lost optional member goes unnoticed.
import ts from "typescript";

/** Whether a user's program passes a value in, or gets it out. An exported type may go either way. */
type Flow = "in" | "out" | "either";

const OPPOSITE: Record<Flow, Flow> = { in: "out", out: "in", either: "either" };

/**
 * What would break a program that compiles against the module `released`, if it were given
 * `current`. Additions are no break: exports, members, optional parameters and members of unions.
 */
export function brokenTypes(program: ts.Program, released: string, current: string): string[] {
  const checker = program.getTypeChecker();
  const compare = typeComparer(program);
  const exportsOf = (file: string): Map<string, ts.Symbol> => {
    const source = program.getSourceFile(file);
    const module = source && checker.getSymbolAtLocation(source);
    if (!module) throw new Error(`${file} is no module.`);
    const target = (symbol: ts.Symbol): ts.Symbol =>
      symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    return new Map(checker.getExportsOfModule(module).map((one) => [one.name, target(one)]));
  };
  const meanings = [
    { flag: ts.SymbolFlags.Value, typeOf: checker.getTypeOfSymbol, flow: "out" },
    { flag: ts.SymbolFlags.Type, typeOf: checker.getDeclaredTypeOfSymbol, flow: "either" },
  ] as const;

  const currentExports = exportsOf(current);
  return [...exportsOf(released)].flatMap(([name, before]) =>
    meanings
      .filter(({ flag }) => before.flags & flag)
      .flatMap(({ flag, typeOf, flow }) => {
        const after = currentExports.get(name);
        if (!after || !(after.flags & flag)) return `${name} is no longer exported`;
        return compare(typeOf(before), typeOf(after), flow).map((problem) => name + problem);
      }),
  );
}

/** Each problem starts with its path below the compared type, such as `.steps[] is gone`. */
function typeComparer(program: ts.Program) {
  const checker = program.getTypeChecker();
  const known = new Map<ts.Type, Map<ts.Type, Partial<Record<Flow, string[]>>>>();

  function compare(before: ts.Type, after: ts.Type, flow: Flow): string[] {
    const pairs = known.get(before) ?? new Map();
    const results = pairs.get(after) ?? {};
    known.set(before, pairs.set(after, results));
    if (!results[flow]) {
      results[flow] = []; // A type that contains itself meets this entry.
      results[flow] = before === after ? [] : compareUnions(before, after, flow);
    }
    return results[flow];
  }

  function compareUnions(before: ts.Type, after: ts.Type, flow: Flow): string[] {
    const [old, now] = [variantsOf(before), variantsOf(after)];
    // A result that is no longer null or undefined breaks no reader.
    const needed = old.filter((one) => flow === "in" || !(one.flags & NULLISH));
    const lost = needed.flatMap((one) => {
      const attempts = now.map((other) => compareVariants(one, other, flow));
      return attempts.sort((a, b) => distance(a) - distance(b))[0] ?? [];
    });
    const sorts = new Set(old.map(sortOf));
    const isOpen = flow !== "out" || before.flags & ANYTHING;
    const unexpected = isOpen ? [] : now.filter((one) => !sorts.has(sortOf(one)));
    return [...lost, ...unexpected.map((one) => ` can now be ${checker.typeToString(one)}`)];
  }

  function compareVariants(before: ts.Type, after: ts.Type, flow: Flow): string[] {
    const changed = [` is no longer ${checker.typeToString(before)}`];
    if (before.flags & ts.TypeFlags.Instantiable) return sortOf(after) === "generic" ? [] : changed;
    if (sortOf(before) !== "object" || sortOf(after) !== "object") {
      const fitsIn = flow !== "out" && checker.isTypeAssignableTo(before, after);
      const fitsOut = flow !== "in" && checker.isTypeAssignableTo(after, before);
      return fitsIn || fitsOut ? [] : changed;
    }
    if (!isForeign(before)) return compareObjects(before, after, flow);

    const names = [before, after].map((type) => type.symbol?.name).join(" to ");
    const isLooser = names === "Array to ReadonlyArray" && flow !== "out";
    const isStricter = names === "ReadonlyArray to Array" && flow !== "in";
    if (before.symbol?.name !== after.symbol?.name && !isLooser && !isStricter) return changed;
    const now = typeArgumentsOf(after);
    return typeArgumentsOf(before).flatMap((one, index) =>
      now[index] ? compare(one, now[index], flow) : changed,
    );
  }

  function compareObjects(before: ts.Type, after: ts.Type, flow: Flow): string[] {
    const [old, now] = [membersOf(before), membersOf(after)];
    const problems = [...old].flatMap(([name, member]) => {
      const other = now.get(name);
      if (!other) return `.${name} is gone`;
      const [was, is] = [checker.getTypeOfSymbol(member), checker.getTypeOfSymbol(other)];
      return compare(was, is, flow).map((problem) => `.${name}${problem}`);
    });
    for (const [name, member] of flow === "in" ? now : []) {
      const isRequired = !(member.flags & ts.SymbolFlags.Optional);
      if (isRequired && !old.has(name)) problems.push(`.${name} is new and required`);
    }
    const [oldValues, values] = [before.getStringIndexType(), after.getStringIndexType()];
    if (oldValues)
      problems.push(...(values ? compare(oldValues, values, flow) : ["[key] is gone"]));

    for (const kind of [ts.SignatureKind.Call, ts.SignatureKind.Construct]) {
      const overloads = checker.getSignaturesOfType(after, kind);
      for (const signature of checker.getSignaturesOfType(before, kind)) {
        const attempts = overloads.map((other) => compareSignatures(signature, other, flow));
        problems.push(...(attempts.sort((a, b) => a.length - b.length)[0] ?? ["() is gone"]));
      }
    }
    return problems;
  }

  function compareSignatures(before: ts.Signature, after: ts.Signature, flow: Flow): string[] {
    const problems = before.parameters.flatMap((parameter, index) => {
      const other = after.parameters[index];
      if (!other) return `(${parameter.name}) is gone`;
      const [was, is] = [checker.getTypeOfSymbol(parameter), checker.getTypeOfSymbol(other)];
      return compare(was, is, OPPOSITE[flow]).map((problem) => `(${parameter.name})${problem}`);
    });
    const added = flow === "out" ? after.parameters.slice(before.parameters.length) : [];
    for (const { name, valueDeclaration: node } of added) {
      const isOptional =
        node && ts.isParameter(node) && (node.questionToken || node.dotDotDotToken);
      if (!isOptional) problems.push(`(${name}) is new and required`);
    }
    const [was, is] = [before.getReturnType(), after.getReturnType()];
    return [...problems, ...compare(was, is, flow).map((problem) => `()${problem}`)];
  }

  function membersOf(type: ts.Type): Map<string, ts.Symbol> {
    const members = type.getProperties().filter(({ name }) => !/^(#|__[#@])/.test(name));
    return new Map(members.map((member) => [member.name, member]));
  }

  /** A class or interface of the language's or of a dependency's, such as `Promise` or `pg.Pool`. */
  function isForeign(type: ts.Type): boolean {
    const file = type.symbol?.declarations?.[0]?.getSourceFile().fileName ?? "";
    const isNamed = type.symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
    return checker.isTupleType(type) || (isNamed !== 0 && file.includes("/node_modules/"));
  }

  function typeArgumentsOf(type: ts.Type): readonly ts.Type[] {
    return "target" in type ? checker.getTypeArguments(type as ts.TypeReference) : [];
  }

  return compare;
}

const NULLISH = ts.TypeFlags.Null | ts.TypeFlags.VoidLike;
const ANYTHING = ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Void;

const SORTS: ReadonlyArray<[ts.TypeFlags, string]> = [
  [ts.TypeFlags.StringLike, "string"],
  [ts.TypeFlags.NumberLike, "number"],
  [ts.TypeFlags.BooleanLike, "boolean"],
  [ts.TypeFlags.Null, "null"],
  [ts.TypeFlags.VoidLike, "undefined"],
  [ts.TypeFlags.Instantiable, "generic"],
  [ts.TypeFlags.Object | ts.TypeFlags.Intersection, "object"],
];

function sortOf(type: ts.Type): string {
  return SORTS.find(([flags]) => type.flags & flags)?.[1] ?? "other";
}

function variantsOf(type: ts.Type): readonly ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

/** Picks the variant of a union to report on: the one that fits, or else differs only inside. */
function distance(problems: readonly string[]): number {
  return problems[0]?.startsWith(" is no longer") ? Number.MAX_SAFE_INTEGER : problems.length;
}
