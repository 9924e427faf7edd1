CREATE OR REPLACE FUNCTION ms_syst.get_applied_network_rule(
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
LANGUAGE sql STABLE ROWS 1 SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
    SELECT *
    FROM ms_syst_priv.get_applied_network_rule(p_host_addr, p_instance_id, p_instance_owner_id);
$$;

REVOKE ALL ON FUNCTION ms_syst.get_applied_network_rule FROM PUBLIC;

DO $comments$
BEGIN
    PERFORM ms_syst_priv.generate_comments_copy_function(
        'ms_syst_priv', 'get_applied_network_rule', 'ms_syst', 'get_applied_network_rule',
        'The caller needs no rights on the rules themselves.');
END;
$comments$;
