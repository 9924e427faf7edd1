CREATE OR REPLACE FUNCTION ms_syst_priv.norm_from_clause(
    p_tables       regclass[],
    p_left_joins   regclass[],
    p_foreign_keys text[],
    OUT clause text,
    OUT merged_columns text[])
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_parameters jsonb := jsonb_build_object(
        'p_tables', p_tables, 'p_left_joins', p_left_joins, 'p_foreign_keys', p_foreign_keys);
    v_joined integer[] := '{1}';
    v_outer regclass[] := p_left_joins;
    v_unused_keys text[] := p_foreign_keys;
    v_join record;
BEGIN
    IF NOT p_left_joins <@ p_tables[2:] THEN
        RAISE EXCEPTION USING
            MESSAGE =
                'Each table in p_left_joins must also be in p_tables, and not be the first there.',
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'norm_from_clause', 'left_join_not_listed', '22023',
                v_parameters, NULL);
    END IF;

    clause := format('FROM %s AS t1', ms_syst_priv.norm_qualified_name(p_tables[1]));
    merged_columns := '{}';

    WHILE cardinality(v_joined) < cardinality(p_tables) LOOP
        -- The first table that can be reached, by a chosen key if one leads to it.
        SELECT
            number,
            min(partner) AS partner,
            min(condition) AS condition,
            min(merged) AS merged,
            count(DISTINCT condition) AS ways,
            array_agg(foreign_key ORDER BY foreign_key) AS foreign_keys
        INTO v_join
        FROM ms_syst_priv.norm_join_candidates(p_tables, v_joined)
        GROUP BY number, foreign_key = ANY (p_foreign_keys)
        ORDER BY foreign_key = ANY (p_foreign_keys) DESC, number
        LIMIT 1;

        IF NOT FOUND THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'No foreign key connects all of %s. Add the table that lies between them.',
                    array_to_string(p_tables, ', ')),
                ERRCODE = 'N0006',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'norm_from_clause', 'join_not_found', 'N0006',
                    v_parameters, NULL);
        END IF;

        IF v_join.ways > 1 THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'The table %s can be joined by any of %s. Name one in p_foreign_keys.',
                    p_tables[v_join.number], array_to_string(v_join.foreign_keys, ', ')),
                ERRCODE = 'N0005',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'norm_from_clause', 'join_ambiguous', 'N0005',
                    v_parameters, NULL);
        END IF;

        -- An inner join behind a left join would drop the rows that the left join kept.
        IF p_tables[v_join.partner] = ANY (v_outer) THEN
            v_outer := v_outer || p_tables[v_join.number];
        END IF;

        clause := clause || format(
            E'\n    %s %s AS t%s ON %s',
            CASE WHEN p_tables[v_join.number] = ANY (v_outer) THEN 'LEFT JOIN' ELSE 'JOIN' END,
            ms_syst_priv.norm_qualified_name(p_tables[v_join.number]),
            v_join.number,
            v_join.condition);
        merged_columns := merged_columns || v_join.merged;
        v_joined := v_joined || v_join.number;
        v_unused_keys := ARRAY(
            SELECT unnest(v_unused_keys) EXCEPT SELECT unnest(v_join.foreign_keys));
    END LOOP;

    IF v_unused_keys <> '{}' THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'No join of these tables uses %s. Correct p_foreign_keys.',
                array_to_string(v_unused_keys, ', ', 'NULL')),
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'norm_from_clause', 'foreign_key_not_used', '22023',
                v_parameters, NULL);
    END IF;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_from_clause FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_from_clause';
    v_config.description :=
        'Returns a FROM clause that joins tables along their foreign keys, and the columns that '
        'the joins equate with an earlier namesake. Raises N0005, N0006 or 22023.';
    v_config.params := ARRAY[
        ('p_tables',
         'The tables. The first is the one to which the others are joined.',
         true, NULL),
        ('p_left_joins', 'Those of the tables that need not have a matching row.', true, NULL),
        ('p_foreign_keys', 'Names of the constraints to prefer.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
