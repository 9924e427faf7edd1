import { posix } from "node:path";
import { BuilderError } from "../../errors.ts";
import type { OldMigration, ToolReader } from "../history.ts";
import type { OldFolder } from "../old-folder.ts";

interface Change {
  name: string;
  /** The tags that follow it in the plan, each with its `@`. */
  tags: string[];
}

export const sqitch: ToolReader = {
  autocommit: true,
  psql: true,
  recognizes: (folder) => folder.has(layoutOf(folder).plan),

  read(folder) {
    const { plan, deploy, reworked, revert, extension, registry } = layoutOf(folder);
    const text = folder.read(plan);
    const project = /^\s*%\s*project\s*=\s*(\S+)/m.exec(text)?.[1] ?? "";
    const changes = changesIn(plan, text);
    const migrations = changes.map(({ name }, index): OldMigration => {
      const round = changes.slice(0, index).filter((other) => other.name === name).length + 1;
      const id = `${project}:${name}${round > 1 ? `#${round}` : ""}`;
      // The script of a change that was reworked later has a tag from between the two in its name.
      const next = changes.findIndex((other, at) => at > index && other.name === name);
      const tags = changes.slice(index, Math.max(next, index)).flatMap((each) => each.tags);
      const names = next < 0 ? [name] : tags.reverse().map((tag) => name + tag);
      const fileOf = (script = name): string =>
        posix.join(next < 0 ? deploy : reworked, `${script}.${extension}`);
      const script = names.find((each) => folder.has(fileOf(each))) ?? names[0];
      return { id, name: script, file: fileOf(script), sql: folder.read(fileOf(script)) };
    });
    return {
      migrations,
      downFiles: folder.files.filter((file) => file.startsWith(`${revert}/`)).length,
      table: registry && `${registry}.changes`,
    };
  },
};

function changesIn(file: string, plan: string): Change[] {
  const changes: Change[] = [];
  for (const [index, line] of plan.split("\n").entries()) {
    const [, operator, name] = /^\s*([+-]?)\s*([^\s#%[][^\s[]*)/.exec(line) ?? [];
    if (name === undefined) continue;
    if (operator === "-" || /^(<{7}|={7}|>{7})/.test(name)) {
      const message = `${file}:${index + 1}: This line deploys no change. Remove it from the plan.`;
      throw new BuilderError("invalid_history", message);
    }
    if (name.startsWith("@")) changes.at(-1)?.tags.push(name);
    else changes.push({ name, tags: [] });
  }
  return changes;
}

interface Layout {
  plan: string;
  deploy: string;
  reworked: string;
  revert: string;
  extension: string;
  registry: string | undefined;
}

/** The settings for PostgreSQL outrank those of the core. */
function layoutOf(folder: OldFolder): Layout {
  const config = folder.has("sqitch.conf") ? folder.read("sqitch.conf") : "";
  const sections = [/^engine\s+"pg"\]/, /^core\]/].flatMap((header) =>
    config.split(/^\s*\[/m).filter((section) => header.test(section)),
  );
  const setting = (key: string): string | undefined =>
    new RegExp(`^\\s*${key}\\s*=[ \\t"]*([^\\s"#;]+)`, "m").exec(sections.join("\n"))?.[1];
  const top = setting("top_dir") ?? ".";
  const deploy = setting("deploy_dir") ?? posix.join(top, "deploy");
  const reworked = setting("reworked_dir");
  return {
    plan: setting("plan_file") ?? posix.join(top, "sqitch.plan"),
    deploy,
    reworked: setting("reworked_deploy_dir") ?? (reworked ? `${reworked}/deploy` : deploy),
    revert: setting("revert_dir") ?? posix.join(top, "revert"),
    extension: setting("extension") ?? "sql",
    registry: setting("registry"),
  };
}
