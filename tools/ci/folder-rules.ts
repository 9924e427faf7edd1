/** Both are paths from the repository's root. */
export interface Import {
  file: string;
  target: string;
}

/** An import, as a step between two entries of one folder. A subfolder's name ends in "/". */
interface Edge extends Import {
  from: string;
  to: string;
}

/** The fleet's folders, lowest first. A folder imports only from the layers below its own. */
const FLEET_LAYERS = [
  ["config"],
  ["core"],
  ["instances"],
  ["serve", "inspect", "rollouts"],
  ["transfer"],
];

/** The imports of one package that break its layers, or lead in a circle through a folder. */
export function findFolderProblems(imports: readonly Import[]): string[] {
  const edges = imports.map(edgeOf);
  return edges.flatMap(({ file, from, to }) => {
    if (breaksLayers(from, to)) return `${file}: ${from} is not in a layer above ${to}`;
    const crossesFolder = from.endsWith("/") || to.endsWith("/");
    return crossesFolder && leadsTo(edges, to, from)
      ? `${file}: ${from} and ${to} import each other`
      : [];
  });
}

function edgeOf({ file, target }: Import): Edge {
  const [own, other] = [file.split("/"), target.split("/")];
  const depth = own.findIndex((part, index) => part !== other[index]) + 1;
  const entry = (parts: string[]): string =>
    parts.slice(0, depth).join("/") + (parts.length > depth ? "/" : "");
  return { file, target, from: entry(own), to: entry(other) };
}

function breaksLayers(from: string, to: string): boolean {
  const [own = -1, other = -1] = [from, to].map((entry) =>
    FLEET_LAYERS.findIndex((layer) =>
      layer.some((name) => entry === `packages/fleet/src/${name}/`),
    ),
  );
  return own >= 0 && other >= own;
}

function leadsTo(edges: readonly Edge[], start: string, end: string): boolean {
  const reached = new Set([start]);
  for (const entry of reached) {
    for (const { from, to } of edges) if (from === entry) reached.add(to);
  }
  return reached.has(end);
}
