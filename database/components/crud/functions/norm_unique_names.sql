CREATE OR REPLACE FUNCTION ms_syst_priv.norm_unique_names(p_wanted text[])
RETURNS text[]
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_names text[] := '{}';
    v_wanted text;
    v_stem text;
    v_name text;
    v_number integer;
BEGIN
    FOREACH v_wanted IN ARRAY p_wanted LOOP
        v_stem := v_wanted::name;
        v_name := v_stem;
        v_number := 1;

        -- In PL/pgSQL, a variable named $1 would clash with the first parameter.
        WHILE v_name = ANY (v_names) OR v_name ~ '^\$\d+$' LOOP
            v_number := v_number + 1;
            WHILE (v_stem || '_' || v_number)::name::text <> v_stem || '_' || v_number LOOP
                v_stem := left(v_stem, -1);
            END LOOP;
            v_name := v_stem || '_' || v_number;
        END LOOP;

        v_names := v_names || v_name;
    END LOOP;

    RETURN v_names;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_unique_names FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_unique_names';
    v_config.description :=
        'Cuts names to the length of an identifier, and numbers those that then repeat: a, a_2, '
        'a_3.';
    v_config.params := ARRAY[
        ('p_wanted', 'The names of the parameters and result columns of one function.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
