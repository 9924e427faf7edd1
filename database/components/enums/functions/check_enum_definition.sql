CREATE OR REPLACE FUNCTION ms_syst_priv.check_enum_definition(
    p_part  jsonb,
    p_path  text,
    p_keys  text[],
    p_lists text[] DEFAULT '{}')
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v_problem text;
BEGIN
    IF jsonb_typeof(p_part) IS DISTINCT FROM 'object' THEN
        v_problem := 'it must be an object';
    ELSE
        SELECT string_agg(problem, '; ') INTO v_problem
        FROM (
            SELECT format('%s is missing', key)
            FROM unnest('{internal_name, display_name}'::text[]) key
            WHERE coalesce(p_part ->> key, '') = ''
            UNION ALL
            SELECT format('%s is not a known key', key)
            FROM jsonb_object_keys(p_part) key
            WHERE key <> ALL (p_keys || p_lists)
            UNION ALL
            SELECT format('%s must be a list', key)
            FROM unnest(p_lists) key
            WHERE jsonb_typeof(p_part -> key) NOT IN ('array', 'null')
        ) AS problems (problem);
    END IF;

    IF v_problem IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot use %s: %s.', p_path, v_problem),
            HINT = format('Its keys are: %s.', array_to_string(p_keys || p_lists, ', ')),
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'check_enum_definition', 'invalid_enum_definition', '22023',
                jsonb_build_object('p_part', p_part, 'p_path', p_path), NULL);
    END IF;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.check_enum_definition FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'check_enum_definition';
    v_config.description :=
        'Checks the keys of one object in the argument of `initialize_enum`, and raises 22023 for '
        'any mistake.';
    v_config.params := ARRAY[
        ('p_part', 'The object.', true, NULL),
        ('p_path', 'What to call it in the message.', true, NULL),
        ('p_keys', 'The keys that it may have.', true, NULL),
        ('p_lists', 'Further keys, which hold lists.', false, 'none')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
