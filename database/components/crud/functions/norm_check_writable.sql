CREATE OR REPLACE FUNCTION ms_syst_priv.norm_check_writable(p_columns ms_syst_priv.norm_column[])
RETURNS void
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_name text := (SELECT column_name FROM unnest(p_columns) WHERE generated LIMIT 1);
BEGIN
    IF v_name IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('The column %I is GENERATED ALWAYS. Leave it out.', v_name),
            ERRCODE = '428C9',
            COLUMN = v_name,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'norm_check_writable', 'column_generated', '428C9',
                jsonb_build_object('p_columns', p_columns), NULL);
    END IF;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_check_writable FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_check_writable';
    v_config.description := 'Raises 428C9 if the server computes one of the columns.';
    v_config.params := ARRAY[
        ('p_columns', 'The columns that a generated function is to write.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
