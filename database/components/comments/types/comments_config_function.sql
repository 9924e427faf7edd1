CREATE TYPE ms_syst_priv.comments_config_function AS (
    function_schema  text,
    function_name    text,
    description      text,
    general_usage    text,
    trigger_function boolean,
    trigger_timing   text[],
    trigger_ops      text[],
    params           ms_syst_priv.comments_config_function_param[]
);

COMMENT ON TYPE ms_syst_priv.comments_config_function IS
    'What to say about a function or procedure.';

COMMENT ON COLUMN ms_syst_priv.comments_config_function.function_schema IS
    'The schema of the routine. Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function.function_name IS
    'Its name, with argument types to pick one overload: area(integer). Required.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function.description IS 'What it does.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function.general_usage IS 'How to use it.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function.trigger_function IS
    'Whether it is a trigger function. NULL means false.';
COMMENT ON COLUMN ms_syst_priv.comments_config_function.trigger_timing IS
    'When the trigger may fire: b (before), a (after), i (instead of).';
COMMENT ON COLUMN ms_syst_priv.comments_config_function.trigger_ops IS
    'What it may fire on: i (insert), u (update), d (delete).';
COMMENT ON COLUMN ms_syst_priv.comments_config_function.params IS 'The parameters, in order.';
