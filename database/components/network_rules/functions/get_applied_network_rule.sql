CREATE OR REPLACE FUNCTION ms_syst_priv.get_applied_network_rule(
    p_host_addr         inet,
    p_instance_id       uuid DEFAULT NULL,
    p_instance_owner_id uuid DEFAULT NULL)
RETURNS TABLE (
    precedence          text,
    network_rule_id     uuid,
    functional_type     text,
    ip_host_or_network  inet,
    ip_host_range_lower inet,
    ip_host_range_upper inet)
LANGUAGE plpgsql STABLE ROWS 1
AS $$
#variable_conflict use_column
DECLARE
    -- A dual-stack socket reports an IPv4 client as an address in this IPv6 block.
    c_mapped_block CONSTANT inet := '::ffff:0:0/96';
    v_host inet := host(p_host_addr)::inet;
    v_mapped_host inet;
    v_owner_id uuid := coalesce(
        (SELECT owner_id FROM ms_syst_data.syst_instances WHERE id = p_instance_id),
        p_instance_owner_id);
BEGIN
    -- NULL matches no rule, and so would be let in by the implied one.
    IF p_host_addr IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = 'The host address is NULL. Give the address to check.',
            ERRCODE = '22004',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_applied_network_rule', 'host_missing', '22004',
                jsonb_build_object('p_instance_id', p_instance_id, 'p_host_addr', p_host_addr),
                NULL);
    END IF;

    IF v_host << c_mapped_block THEN
        v_host := '0.0.0.0'::inet + (v_host - c_mapped_block);
    END IF;

    IF family(v_host) = 4 THEN
        v_mapped_host := ('::ffff:' || host(v_host))::inet;
    END IF;

    RETURN QUERY
    WITH rules (rank, precedence, ordering, id, functional_type, network, lower, upper) AS (
        SELECT 1, 'disallowed', family(host_address), id, 'deny',
            host_address, NULL::inet, NULL::inet
        FROM ms_syst_data.syst_disallowed_hosts
        WHERE host_address IN (v_host, v_mapped_host)
        UNION ALL
        SELECT 2, 'global', ordering, id, functional_type,
            ip_host_or_network, ip_host_range_lower, ip_host_range_upper
        FROM ms_syst_data.syst_global_network_rules
        UNION ALL
        SELECT 3, 'instance', ordering, id, functional_type,
            ip_host_or_network, ip_host_range_lower, ip_host_range_upper
        FROM ms_syst_data.syst_instance_network_rules
        WHERE instance_id = p_instance_id
        UNION ALL
        SELECT 4, 'instance_owner', ordering, id, functional_type,
            ip_host_or_network, ip_host_range_lower, ip_host_range_upper
        FROM ms_syst_data.syst_owner_network_rules
        WHERE owner_id = v_owner_id
        UNION ALL
        SELECT 5, 'implied', 0, NULL, 'allow', network(set_masklen(v_host, 0)), NULL, NULL
    )
    SELECT precedence, id, functional_type, network, lower, upper
    FROM rules
    CROSS JOIN LATERAL (
        -- Only a rule written wholly in the mapped block sees that form: ::/0 is not for IPv4.
        SELECT CASE
            WHEN coalesce(network, lower) <<= c_mapped_block
                AND coalesce(network, upper) <<= c_mapped_block THEN v_mapped_host
            ELSE v_host
        END
    ) AS client (address)
    WHERE client.address <<= network OR client.address BETWEEN lower AND upper
    ORDER BY rank, ordering
    LIMIT 1;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.get_applied_network_rule FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_applied_network_rule';
    v_config.description := 'Returns the one rule that decides whether a host is let in.';
    v_config.general_usage :=
        'The first match wins, in this order of precedence: disallowed, global, instance, '
        'instance_owner, implied. The implied rule allows every host and has no id. With the '
        'address alone, implied says only that no global rule decides.';
    v_config.params := ARRAY[
        ('p_host_addr',
         'The address of the host. A netmask is ignored, and an IPv4-mapped IPv6 address counts '
         'as the IPv4 address. NULL raises 22004.',
         true, NULL),
        ('p_instance_id',
         'The instance that the host wants to reach. It brings in the rules of its owner too.',
         false, 'NULL'),
        ('p_instance_owner_id',
         'The owner whose rules apply when p_instance_id names no instance.',
         false, 'NULL')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
