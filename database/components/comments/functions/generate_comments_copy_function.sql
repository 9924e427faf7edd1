CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_copy_function(
    p_source_schema text,
    p_source_name   text,
    p_target_schema text,
    p_target_name   text,
    p_supplemental  text DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c_sources CONSTANT oid[] := ms_syst_priv.get_named_routines(p_source_schema, p_source_name);
    c_targets CONSTANT oid[] := ms_syst_priv.get_named_routines(p_target_schema, p_target_name);
    v_target  regprocedure;
    v_comment text;
BEGIN
    FOR v_target, v_comment IN
        SELECT t.oid, obj_description(s.oid, 'pg_proc')
        FROM pg_catalog.pg_proc t
        LEFT JOIN pg_catalog.pg_proc s
            ON s.oid = ANY (c_sources)
            AND (cardinality(c_sources) = 1 OR s.proargtypes = t.proargtypes)
        WHERE t.oid = ANY (c_targets)
    LOOP
        IF v_comment IS NULL THEN
            RAISE EXCEPTION USING
                MESSAGE = format('%I.%s has no comment to copy to %s.',
                    p_source_schema, p_source_name, v_target),
                HINT = 'Document the source first. To pair overloads of different argument '
                       'types, add the types to both names.',
                ERRCODE = 'PM001',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'generate_comments_copy_function', 'no_source_comment', 'PM001',
                    jsonb_build_object(
                        'p_source_name', p_source_name,
                        'p_target_name', p_target_name),
                    NULL);
        END IF;

        EXECUTE format('COMMENT ON ROUTINE %s IS %L', v_target,
            v_comment || ms_syst_priv.format_comment_section('Supplemental Notes', p_supplemental));
    END LOOP;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_copy_function FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_copy_function';
    v_config.description :=
        'Gives a routine the comment of another, as for an API function that wraps a private one.';
    v_config.general_usage :=
        'Overloads are paired by their argument types. Either name may carry argument types, to '
        'pick one.';
    v_config.params := ARRAY[
        ('p_source_schema', 'The schema of the documented routine.', true, NULL),
        ('p_source_name', 'Its name.', true, NULL),
        ('p_target_schema', 'The schema of the routine that gets the copy.', true, NULL),
        ('p_target_name', 'Its name.', true, NULL),
        ('p_supplemental', 'Notes to add to the copy.', false, 'NULL')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
