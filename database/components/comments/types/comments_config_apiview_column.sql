CREATE TYPE ms_syst_priv.comments_config_apiview_column AS (
    column_name          text,
    required             boolean,
    unique_values        boolean,
    default_value        text,
    override_description text,
    supplemental         text,
    user_insert          boolean,
    user_select          boolean,
    user_update          boolean,
    syst_select          boolean,
    syst_update_mode     ms_syst_priv.comments_apiview_update_modes
);

COMMENT ON TYPE ms_syst_priv.comments_config_apiview_column IS
    'What to say about one column of an API view.';

COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.column_name IS
    'The column. Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.required IS
    'Whether an insert must give a value. NULL means false.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.unique_values IS
    'Whether values must be unique. NULL means false.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.default_value IS
    'The value that an insert gets when it gives none.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.override_description IS
    'Replaces the text inherited from the table''s column.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.supplemental IS
    'Notes that apply to the view alone.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.user_insert IS
    'Whether an insert can set it. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.user_select IS
    'Whether it can be read in user-defined records. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.user_update IS
    'Whether it can be updated in user-defined records. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.syst_select IS
    'Whether it can be read in system-defined records. NULL means true.';
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.syst_update_mode IS
    'When it can be updated in system-defined records. NULL means never.';
