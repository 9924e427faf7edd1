CREATE OR REPLACE FUNCTION ms_syst_priv.is_hierarchy_state_active(p_state_id uuid)
RETURNS boolean
LANGUAGE sql STABLE
AS $$
    SELECT EXISTS (
        SELECT
        FROM ms_syst_data.syst_enum_items AS item
        JOIN ms_syst_data.syst_enum_functional_types AS kind ON kind.id = item.functional_type_id
        WHERE item.id = p_state_id AND kind.internal_name = 'hierarchy_states_active');
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.is_hierarchy_state_active FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'is_hierarchy_state_active';
    v_config.description :=
        'Tells whether a state of a hierarchy has the functional type hierarchy_states_active.';
    v_config.params := ARRAY[
        ('p_state_id', 'An item of the enum hierarchy_states.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
