import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseSeals, RELEASED_FILE, type Seal } from "@msdb/builder";
import { decodeText } from "@msdb/migration";
import type { Release } from "./releases-at.ts";

/** A migration that was released at a git ref, and that the project no longer has as it was. */
export interface LostRelease {
  type: string;
  version: string;
  /** `reverted` is gone, or a draft again. `changed` is released with other SQL. */
  status: "reverted" | "renumbered" | "changed";
  message: string;
}

export function lostReleases(
  earlier: readonly Release[],
  ref: string,
  destination: string,
): LostRelease[] {
  return [...new Set(earlier.map(({ type }) => type))].flatMap((type) => {
    const [path, name] = [join(destination, type, RELEASED_FILE), `${type}/${RELEASED_FILE}`];
    const seals = existsSync(path) ? parseSeals(decodeText(readFileSync(path), name), name) : [];
    const before = earlier.filter((release) => release.type === type);
    const added = seals.filter(
      (seal) => !before.some(({ checksum }) => checksum === seal.checksum),
    );
    return before.flatMap((release): LostRelease[] => {
      const { version, checksum } = release;
      const now = seals.find((seal) => seal.version === version);
      if (now?.checksum === checksum) return [];
      const moved = added.find((seal) => seal !== now && sourcesOf(seal) === sourcesOf(release));
      const lost = (status: LostRelease["status"], how: string): LostRelease[] => {
        const message =
          `Migration ${version} of "${type}" is released in ${ref}, but ${how}. Databases may have ` +
          `run it. Restore its plan, sources, file and entry in ${RELEASED_FILE} from ${ref}, or ` +
          `merge ${ref} if this branch is behind. Make any change in a new plan.`;
        return [{ type, version, status, message }];
      };
      if (moved) return lost("renumbered", `here it is renumbered to ${moved.version}`);
      if (now) return lost("changed", "here another migration has that version");
      return lost("reverted", "not here");
    });
  });
}

function sourcesOf({ sources }: Seal): string {
  return sources.map(({ fingerprint }) => fingerprint).join();
}
