CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_function(
    p_comments_config ms_syst_priv.comments_config_function)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_names   text[];
    v_params  text;
    v_comment text;
    v_routine regprocedure;
BEGIN
    SELECT
        array_agg(p.param_name),
        string_agg(
            format('* `%s` :: Required? %s; Default: %s',
                p.param_name,
                initcap(coalesce(p.required, p.default_value IS NULL)::text),
                coalesce(p.default_value, '( No Default )'))
            || coalesce(E'\n\n  ' || p.description, ''),
            E'\n\n' ORDER BY p.ordinality)
    INTO v_names, v_params
    FROM unnest(c.params) WITH ORDINALITY p;

    v_comment := coalesce(c.description, 'Not documented yet.')
        || ms_syst_priv.format_comment_section('Trigger Function Details',
            CASE WHEN c.trigger_function THEN
                ms_syst_priv.format_trigger_comment(c.trigger_timing, c.trigger_ops)
            END)
        || ms_syst_priv.format_comment_section('Parameters', v_params)
        || ms_syst_priv.format_comment_section('General Usage', c.general_usage);

    -- Of several overloads, those that fit the documented parameters best get the comment.
    FOR v_routine IN
        SELECT p.oid
        FROM pg_catalog.pg_proc p
        WHERE p.oid = ANY (ms_syst_priv.get_named_routines(c.function_schema, c.function_name))
        ORDER BY CASE
            WHEN v_names <@ p.proargnames AND cardinality(v_names) >= p.pronargs THEN 1
            WHEN v_names <@ p.proargnames THEN 2
            ELSE 3
        END
        FETCH FIRST ROW WITH TIES
    LOOP
        EXECUTE format('COMMENT ON ROUTINE %s IS %L', v_routine, v_comment);
    END LOOP;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_function FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_function';
    v_config.description := 'Writes the comment of a function, a procedure or a trigger function.';
    v_config.general_usage :=
        'Of several overloads, the comment goes to those with exactly the documented parameters, '
        'else to those that have them all, else to every one. Argument types in `function_name` '
        'pick a single overload.';
    v_config.params := ARRAY[
        ('p_comments_config', 'The routine, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
