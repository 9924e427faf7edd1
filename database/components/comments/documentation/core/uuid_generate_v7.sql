-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'public';
    v_config.function_name := 'uuid_generate_v7';
    v_config.description := 'Returns a version 7 UUID, which sorts by the time of its creation.';
    v_config.general_usage :=
        'The default of every `id` column. The time is kept to the microsecond and can be read '
        'from the value.';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
