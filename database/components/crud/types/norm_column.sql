CREATE TYPE ms_syst_priv.norm_column AS (
    column_name   text,
    label         text,
    reference     text,
    declared_type regtype,
    base_type     regtype,
    generated     boolean
);

COMMENT ON TYPE ms_syst_priv.norm_column IS
    'A column that the caller of a norm_* generator named, as found in the catalog.';
COMMENT ON COLUMN ms_syst_priv.norm_column.column_name IS
    'The name of the column, unquoted.';
COMMENT ON COLUMN ms_syst_priv.norm_column.label IS
    'What parameters and results are named for: the column, or table_column where names repeat.';
COMMENT ON COLUMN ms_syst_priv.norm_column.reference IS
    'The column in SQL, behind the alias of its table: t1 for the first table, t2 for the second.';
COMMENT ON COLUMN ms_syst_priv.norm_column.declared_type IS
    'The type of the column, which may be a domain.';
COMMENT ON COLUMN ms_syst_priv.norm_column.base_type IS
    'The type under any domains. Parameters have it, so that NULL is always a legal argument.';
COMMENT ON COLUMN ms_syst_priv.norm_column.generated IS
    'Whether the column is GENERATED ALWAYS and so cannot be written.';
