CREATE OR REPLACE FUNCTION ms_syst_priv.norm_equality_operator(p_left regtype, p_right regtype)
RETURNS text
LANGUAGE sql STABLE
AS $$
    SELECT coalesce(
        (SELECT format('OPERATOR(%s.=)', oprnamespace::regnamespace)
         FROM pg_operator
         JOIN pg_type ON pg_type.oid = oprleft AND typnamespace = oprnamespace
         WHERE oprname = '='
            AND oprleft = ms_syst_priv.norm_base_type(p_left)
            AND oprright = ms_syst_priv.norm_base_type(p_right)
            AND oprnamespace <> 'pg_catalog'::regnamespace),
        '=');
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_equality_operator FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_equality_operator';
    v_config.description :=
        'Returns the equality operator of two types as SQL, with its schema when it is not built '
        'in.';
    v_config.general_usage :=
        'Generated functions search only pg_catalog. There a bare = would compare two citext '
        'values as text, and so by case.';
    v_config.params := ARRAY[
        ('p_left', 'The type on the left.', true, NULL),
        ('p_right', 'The type on the right.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
