CREATE TYPE ms_syst_priv.comments_config_table_column AS (
    column_name    text,
    description    text,
    general_usage  text,
    func_type_name text,
    func_type_text text,
    state_name     text,
    state_text     text,
    constraints    text,
    direct_usage   text
);

COMMENT ON TYPE ms_syst_priv.comments_config_table_column IS
    'What to say about one column of a table.';

COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.column_name IS 'The column. Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.description IS 'What the column holds.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.general_usage IS 'How to use it.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.func_type_name IS
    'The enum whose functional types give the column its meaning.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.func_type_text IS
    'What those functional types do.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.state_name IS
    'The enum of states that the column takes its values from.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.state_text IS 'What those states mean.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.constraints IS
    'Rules that the values must meet.';
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.direct_usage IS
    'Notes for code that bypasses the API view. Views do not inherit them.';
