/** The starter project, by path. */
export function starterFiles(application: string): Record<string, string> {
  return {
    "msdb.toml": config(application),
    [`database/buildplans.${application}.toml`]: plans(application),
    [`database/${application}/notes.sql`]: NOTES,
  };
}

function config(application: string): string {
  return `# With no server named here or in MSDB_URL, msdb runs its own PostgreSQL in .msdb/.
source = "database"
destination = "migrations"

[migrate]
# With NODE_ENV=production, apply only what \`msdb release\` has sealed.
drafts = "refuse"

[application.${application}]
contexts.appusr = { login = true, pool_size = 10 }
`;
}

function plans(application: string): string {
  return `# Each build plan lists the sources of one migration, in order.
# After \`msdb release\`, further changes go into a new plan with a higher version.

[[build_plan]]
version = "1.0.0"
load_files = [
  "${application}/notes.sql",
]
`;
}

const NOTES = `CREATE TABLE notes (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  body text NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now()
);

COMMENT ON TABLE notes IS 'A first table, to edit or replace.';

-- In each tenant's database, the placeholder becomes that tenant's own application role.
GRANT SELECT, INSERT, UPDATE, DELETE ON notes TO <%= ms_appusr %>;
`;
