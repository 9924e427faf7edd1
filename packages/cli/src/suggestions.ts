const NO_DOWN =
  "msdb has no down migrations. Correct a released migration with a new one: `msdb scaffold migration <name>`. " +
  "To change a draft, edit its sources and run `msdb dev reset`. To try migrations and roll them back, " +
  "run `msdb migrate --rehearse`.";
const MIGRATE = "To apply the pending migrations, run `msdb migrate`.";

/** What to say to a user who types a command of another migration tool, or leaves out `instance`. */
export const SUGGESTIONS: ReadonlyMap<string, string> = new Map([
  ["up", MIGRATE],
  ["deploy", MIGRATE],
  ["down", NO_DOWN],
  ["rollback", NO_DOWN],
  ["undo", NO_DOWN],
  [
    "new",
    "To start a migration, run `msdb scaffold migration <name>`. To add a tenant, run " +
      "`msdb instance create <name>`. To start a project, run `msdb init`.",
  ],
  [
    "psql",
    "To open psql on the development instance, run `msdb dev psql`. For a tenant, run " +
      '`psql "$(msdb instance url <name>)"`.',
  ],
  ...["adopt", "suspend", "resume", "retire", "purge"].map(
    (name) => [name, `Did you mean \`msdb instance ${name}\`?`] as const,
  ),
]);
