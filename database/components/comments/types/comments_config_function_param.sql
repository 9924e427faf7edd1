CREATE TYPE ms_syst_priv.comments_config_function_param AS (
    param_name    text,
    description   text,
    required      boolean,
    default_value text
);

COMMENT ON TYPE ms_syst_priv.comments_config_function_param IS
    'What to say about one parameter of a routine.';

COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.param_name IS
    'The parameter, or tg_argv[n] for an argument of a trigger.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.description IS 'What it means.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.required IS
    'Whether a caller must give it. NULL means true unless there is a default_value.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.default_value IS
    'The value that applies when it is left out.';
