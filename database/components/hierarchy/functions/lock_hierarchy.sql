CREATE OR REPLACE FUNCTION ms_syst_priv.lock_hierarchy(p_hierarchy_id uuid)
RETURNS ms_syst_data.syst_hierarchies
LANGUAGE sql
AS $$
    -- An update, where a row lock would do for READ COMMITTED: it also makes a REPEATABLE READ
    -- transaction fail, instead of judging by levels that have since changed.
    UPDATE ms_syst_data.syst_hierarchies SET id = id WHERE id = p_hierarchy_id RETURNING *;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.lock_hierarchy FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'lock_hierarchy';
    v_config.description :=
        'Makes other writers of a hierarchy and its levels wait for this transaction, and returns '
        'the hierarchy as it now is, or NULL.';
    v_config.params := ARRAY[
        ('p_hierarchy_id', 'The hierarchy to lock.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
