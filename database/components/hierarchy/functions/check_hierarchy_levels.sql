CREATE OR REPLACE FUNCTION ms_syst_priv.check_hierarchy_levels(p_hierarchy_id uuid)
RETURNS void
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_name text;
    v_problem text;
BEGIN
    WITH levels AS (
        SELECT
            internal_name, hierarchy_depth, required, allow_leaf_nodes,
            row_number() OVER (ORDER BY hierarchy_depth) AS place,
            max(hierarchy_depth) FILTER (WHERE required) OVER () AS lowest_required
        FROM ms_syst_data.syst_hierarchy_items
        WHERE hierarchy_id = p_hierarchy_id
    ), problems AS (
        SELECT place, CASE
            WHEN hierarchy_depth <> place THEN
                format('there is no level at depth %s', place)
            WHEN place = 1 AND NOT required THEN
                format('the top level %L must be required', internal_name)
            WHEN place < lowest_required AND NOT required THEN
                format('the level %L must be required, as one below it is', internal_name)
            WHEN place = lowest_required AND NOT allow_leaf_nodes THEN
                format('the lowest required level %L must allow leaf nodes', internal_name)
        END AS problem
        FROM levels
        UNION ALL
        SELECT 1, 'it is structured and so needs a level' WHERE NOT EXISTS (SELECT FROM levels)
    )
    SELECT internal_name, (SELECT string_agg(problem, '; ' ORDER BY place) FROM problems)
    INTO v_name, v_problem
    FROM ms_syst_data.syst_hierarchies
    WHERE id = p_hierarchy_id AND structured;

    IF v_problem IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('The hierarchy %L cannot be active: %s.', v_name, v_problem),
            ERRCODE = 'PM103',
            TABLE = 'syst_hierarchies',
            COLUMN = 'hierarchy_state_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'check_hierarchy_levels', 'levels_inconsistent', 'PM103',
                jsonb_build_object('p_hierarchy_id', p_hierarchy_id), NULL);
    END IF;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.check_hierarchy_levels FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'check_hierarchy_levels';
    v_config.description :=
        'Raises PM103, naming every fault, unless the levels of a hierarchy are fit for use.';
    v_config.general_usage :=
        'The depths run from 1 without a gap. The top level is required, and so is every level '
        'above a required one. The lowest required level allows leaf nodes.';
    v_config.params := ARRAY[
        ('p_hierarchy_id', 'The hierarchy. One that is not structured always passes.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
