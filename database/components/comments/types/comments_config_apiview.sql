CREATE TYPE ms_syst_priv.comments_config_apiview AS (
    table_schema         text,
    table_name           text,
    view_schema          text,
    view_name            text,
    override_description text,
    supplemental         text,
    user_records         boolean,
    user_insert          boolean,
    user_select          boolean,
    user_update          boolean,
    user_delete          boolean,
    syst_records         boolean,
    syst_select          boolean,
    syst_update          boolean,
    syst_delete          boolean,
    generate_common      boolean,
    columns              ms_syst_priv.comments_config_apiview_column[]
);

COMMENT ON TYPE ms_syst_priv.comments_config_apiview IS
    'What to say about an API view and its columns.';

COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.table_schema IS
    'The schema of the table behind the view.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.table_name IS
    'The table whose comments the view inherits, if there is one.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.view_schema IS
    'The schema of the view. Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.view_name IS 'The view. Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.override_description IS
    'Replaces the text inherited from the table.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.supplemental IS
    'Notes that apply to the view alone.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_records IS
    'Whether the view holds user-defined records. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_insert IS
    'Whether user-defined records can be inserted. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_select IS
    'Whether user-defined records can be read. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_update IS
    'Whether user-defined records can be updated. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_delete IS
    'Whether user-defined records can be deleted. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_records IS
    'Whether the view holds system-defined records. NULL means false.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_select IS
    'Whether system-defined records can be read. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_update IS
    'Whether system-defined records can be updated. NULL means false.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_delete IS
    'Whether user maintainable system-defined records can be deleted. NULL means false.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.generate_common IS
    'Whether the common columns get their standard comments. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.columns IS
    'The columns. An entry replaces a standard comment.';
