CREATE OR REPLACE FUNCTION ms_syst_priv.displace_network_rules(
    p_table        regclass,
    p_scope_column text,
    p_placed_ids   uuid[])
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v_scope_sql text := coalesce(quote_ident(p_scope_column), 'true::boolean');
    v_list record;
    v_ordering integer;
    v_moved_ids uuid[] := '{}';
    v_moved_orderings integer[] := '{}';
BEGIN
    -- One row for each list: the numbers that placed rules claim, and the other rules in order.
    -- Of two rules placed at one number the later wins, as it would in a statement of its own.
    FOR v_list IN EXECUTE format(
        $sql$
        SELECT
            array_agg(ordering) FILTER (WHERE stays) AS claimed,
            array_agg(id ORDER BY ordering, rank) FILTER (WHERE NOT stays) AS ids,
            array_agg(ordering ORDER BY ordering, rank) FILTER (WHERE NOT stays) AS orderings
        FROM (
            SELECT
                %2$s AS scope, id, ordering,
                row_number() OVER rivals AS rank,
                row_number() OVER rivals = 1 AND placed.turn IS NOT NULL AS stays
            FROM %1$s
            LEFT JOIN unnest($1) WITH ORDINALITY AS placed (id, turn) USING (id)
            WHERE %2$s IN (SELECT %2$s FROM %1$s WHERE id = ANY ($1))
            WINDOW rivals AS (PARTITION BY %2$s, ordering ORDER BY placed.turn DESC NULLS LAST)
        ) AS rules
        GROUP BY scope
        HAVING max(rank) > 1
        $sql$,
        p_table, v_scope_sql)
        USING p_placed_ids
    LOOP
        v_ordering := NULL;

        FOR i IN 1..cardinality(v_list.ids) LOOP
            v_ordering := greatest(v_list.orderings[i], v_ordering + 1);
            WHILE v_ordering = ANY (v_list.claimed) LOOP
                v_ordering := v_ordering + 1;
            END LOOP;

            IF v_ordering <> v_list.orderings[i] THEN
                v_moved_ids := v_moved_ids || v_list.ids[i];
                v_moved_orderings := v_moved_orderings || v_ordering;
            END IF;
        END LOOP;
    END LOOP;

    -- One statement moves them all, so the trigger that it fires finds nothing left to do.
    IF v_moved_ids <> '{}' THEN
        EXECUTE format(
            'UPDATE %s AS rule SET ordering = moved.ordering '
            'FROM unnest($1, $2) AS moved (id, ordering) WHERE rule.id = moved.id',
            p_table)
            USING v_moved_ids, v_moved_orderings;
    END IF;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.displace_network_rules FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'displace_network_rules';
    v_config.description :=
        'Moves network rules out of the way of those just placed. Each moves to the next free '
        'ordering value, and they keep their order among themselves.';
    v_config.params := ARRAY[
        ('p_table', 'One of the three tables of network rules.', true, NULL),
        ('p_scope_column',
         'The column that divides the table into lists, or NULL when it is one list.',
         true, NULL),
        ('p_placed_ids',
         'The rules that keep their ordering values, in the order of writing.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
