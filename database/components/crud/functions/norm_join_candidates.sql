CREATE OR REPLACE FUNCTION ms_syst_priv.norm_join_candidates(
    p_tables regclass[],
    p_joined integer[])
RETURNS TABLE (
    number      integer,
    partner     integer,
    foreign_key text,
    condition   text,
    merged      text[])
LANGUAGE sql STABLE
AS $$
    WITH sides AS (
        SELECT child.number::integer AS child, parent.number::integer AS parent, pg_constraint.*
        FROM pg_constraint
        JOIN unnest(p_tables) WITH ORDINALITY AS child (oid, number) ON child.oid = conrelid
        JOIN unnest(p_tables) WITH ORDINALITY AS parent (oid, number) ON parent.oid = confrelid
        WHERE contype = 'f'
    ), links AS (
        SELECT child AS number, parent AS partner, * FROM sides
        UNION ALL
        SELECT parent, child, * FROM sides
    )
    SELECT number, partner, conname, pairs.condition, pairs.merged
    FROM links
    CROSS JOIN LATERAL (
        SELECT
            string_agg(
                format(
                    't%s.%I %s t%s.%I',
                    child, source.attname,
                    ms_syst_priv.norm_equality_operator(source.atttypid, target.atttypid),
                    parent, target.attname),
                ' AND ' ORDER BY source.attnum),
            array_agg(format('t%s.%I', number, source.attname))
                FILTER (WHERE source.attname = target.attname)
        FROM unnest(conkey, confkey) AS pair (source_number, target_number)
        JOIN pg_attribute AS source ON (source.attrelid, source.attnum) = (conrelid, source_number)
        JOIN pg_attribute AS target ON (target.attrelid, target.attnum) = (confrelid, target_number)
    ) AS pairs (condition, merged)
    WHERE partner = ANY (p_joined) AND number <> ALL (p_joined);
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_join_candidates FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_join_candidates';
    v_config.description :=
        'Lists the foreign keys, in either direction, between a table that is not joined yet '
        '(number) and one that is (partner). Each comes with its join condition, and with the '
        'columns of the new table that it equates with a namesake (merged).';
    v_config.params := ARRAY[
        ('p_tables', 'All tables of the query.', true, NULL),
        ('p_joined', 'The positions in p_tables of those already joined.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
