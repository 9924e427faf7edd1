CREATE TYPE ms_syst_priv.comments_config_table AS (
    table_schema    text,
    table_name      text,
    description     text,
    general_usage   text,
    constraints     text,
    direct_usage    text,
    generate_common boolean,
    columns         ms_syst_priv.comments_config_table_column[]
);

COMMENT ON TYPE ms_syst_priv.comments_config_table IS 'What to say about a table and its columns.';

COMMENT ON COLUMN ms_syst_priv.comments_config_table.table_schema IS
    'The schema of the table. Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table.table_name IS 'The table. Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table.description IS 'What a row stands for.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table.general_usage IS 'How to use the table.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table.constraints IS
    'Rules that the rows must meet.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table.direct_usage IS
    'Notes for code that bypasses the API view. Views do not inherit them.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table.generate_common IS
    'Whether the common columns get their standard comments. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table.columns IS
    'The columns. An entry replaces a standard comment.';
