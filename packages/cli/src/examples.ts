import type { Command } from "commander";

/** The arguments of an example for each command's help. A group shows those of its commands. */
export const EXAMPLES: Readonly<Record<string, string>> = {
  init: "--app shop",
  import: "db/migrations --app shop --role web=appusr",
  "scaffold table": "shop.products name:text price:numeric",
  "scaffold column": "shop.products sku:text",
  "scaffold upgrade": "shop.products",
  "scaffold enum-item": "order_states refunded",
  "scaffold resource": "products.toml",
  "scaffold enum": "order_states open paid shipped",
  "scaffold component": "billing",
  "scaffold migration": "add_discounts",
  diff: "add_discounts --dry-run",
  build: "--check",
  lint: "--since origin/main",
  release: "--app shop",
  merge: "--keep theirs",
  "instance create": "acme globex",
  "instance list": "--state failed",
  "instance show": "acme",
  "instance url": "acme --context apiusr",
  "instance bind": "acme region=eu",
  "instance adopt": "--database 'tenant_*' --dry-run",
  "instance suspend": "acme globex --reason unpaid",
  "instance resume": "acme globex",
  "instance retire": "acme --reason cancelled",
  "instance rotate": "acme",
  "instance reset": "acme globex --yes",
  "instance purge": "acme --yes",
  "owner create": "acme --display-name 'Acme Ltd'",
  "owner list": "--json",
  "owner show": "acme",
  "owner update": "acme --display-name 'Acme Group'",
  "owner suspend": "acme --reason unpaid",
  "owner resume": "acme",
  "owner retire": "acme --reason cancelled",
  "owner purge": "acme --yes",
  "type create": "large --pool dedicated --pool-size appusr=20",
  "type list": "--json",
  "type show": "large",
  "type update": "large --pool-size appusr=40",
  "type delete": "large",
  migrate: "--canary 5 --max-failures 0",
  "rollout plan": "rollout.toml",
  "rollout start": "rollout.toml --wait",
  "rollout status": "--json",
  "rollout approve": "--stage everyone",
  "rollout resume": "--skip acme",
  "rollout abort": "--reason 'slow index'",
  "rollout list": "--json",
  worker: "--concurrency 8",
  status: "acme globex --check",
  drift: "acme globex",
  query: "'SELECT count(*) FROM notes' --format csv",
  repair: "acme --mark-applied 1.1.0 --reason 'applied by hand'",
  "secret rotate": "--json",
  docs: "--format markdown --out docs/schema",
  codegen: "--out src/db.ts",
  dev: "--codegen src/db.ts",
  "dev reset": "--seed seeds/demo.sql",
  "dev psql": "-- -c 'TABLE notes'",
  "dev stop": "",
  doctor: "--env-file .env.production",
  completion: "bash",
};

export function addExamples(parent: Command, parentName = ""): void {
  for (const command of parent.commands) {
    const name = `${parentName} ${command.name()}`.trim();
    const lines = Object.entries(EXAMPLES)
      .filter(([key]) => key === name || key.startsWith(`${name} `))
      .map(([key, args]) => `  msdb ${key} ${args}`.trimEnd());
    const title = lines.length === 1 ? "Example" : "Examples";
    if (lines.length > 0) command.addHelpText("after", `\n${title}:\n${lines.join("\n")}`);
    addExamples(command, name);
  }
}
