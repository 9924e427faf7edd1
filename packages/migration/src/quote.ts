/** PostgreSQL cuts longer names short, without an error. */
export const MAX_IDENTIFIER_BYTES = 63;

/** Words that cannot stand unquoted as the name of a role or database, in PostgreSQL 14 to 18. */
const RESERVED = new Set(
  `all analyse analyze and any array as asc asymmetric authorization binary both case cast check
  collate collation column concurrently constraint create cross current_catalog current_date
  current_role current_schema current_time current_timestamp current_user default deferrable desc
  distinct do else end except false fetch for foreign freeze from full grant group having ilike in
  initially inner intersect into is isnull join lateral leading left like limit localtime
  localtimestamp natural none not notnull null offset on only or order outer overlaps placing
  primary public references returning right select session_user similar some symmetric system_user
  table tablesample then to trailing true union unique user using variadic verbose when where
  window with`.split(/\s+/),
);

/** Whatever could close a string, a dollar quote or a comment around the quoted text. */
const UNSAFE = /[\\$*'"\p{Cc}]/gu;

export function isPlainIdentifier(name: string): boolean {
  return (
    /^[a-z_][a-z0-9_]*$/.test(name) && name.length <= MAX_IDENTIFIER_BYTES && !RESERVED.has(name)
  );
}

/** A string constant that is safe anywhere in code, whatever `standard_conforming_strings` is. */
export function quoteLiteral(text: string): string {
  const escaped = text.replace(UNSAFE, (character) => {
    if (character === '"') return character;
    return character === "'" ? "''" : `\\u${hex(character)}`;
  });
  return escaped.includes("\\") ? `E'${escaped}'` : `'${escaped}'`;
}

/** An identifier that is safe anywhere in code. */
export function quoteIdentifier(name: string): string {
  const escaped = name.replace(UNSAFE, (character) => {
    if (character === "'") return character;
    return character === '"' ? '""' : `\\${hex(character)}`;
  });
  return escaped.includes("\\") ? `U&"${escaped}"` : `"${escaped}"`;
}

function hex(character: string): string {
  return character.charCodeAt(0).toString(16).padStart(4, "0");
}
