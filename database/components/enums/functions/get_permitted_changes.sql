CREATE OR REPLACE FUNCTION ms_syst_priv.get_permitted_changes(
    p_view     text,
    p_old      jsonb,
    p_new      jsonb,
    p_writable text[])
RETURNS jsonb
LANGUAGE plpgsql
AS $$
DECLARE
    v_changes jsonb;
    v_refused text;
BEGIN
    SELECT
        coalesce(jsonb_object_agg(key, value), '{}'),
        min(key) FILTER (WHERE key <> ALL (p_writable))
    INTO v_changes, v_refused
    FROM jsonb_each(p_new)
    WHERE value <> p_old -> key AND NOT starts_with(key, 'diag_');

    IF v_refused IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('The %s of %L cannot be changed through ms_syst.%I.',
                v_refused, p_old ->> 'internal_name', p_view),
            HINT = format('In this record you can change: %s.', array_to_string(p_writable, ', ')),
            ERRCODE = 'PM003',
            SCHEMA = 'ms_syst', TABLE = p_view, COLUMN = v_refused,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_permitted_changes', 'protected_column', 'PM003',
                jsonb_build_object('p_view', p_view, 'p_writable', p_writable),
                jsonb_build_object('id', p_old -> 'id'));
    END IF;

    RETURN v_changes;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.get_permitted_changes FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_permitted_changes';
    v_config.description :=
        'Returns the columns that an update of an API view changes, and raises PM003 if one is '
        'protected.';
    v_config.general_usage :=
        'The row that an INSTEAD OF trigger is given may be out of date. Writing only these '
        'columns keeps what others have changed since. The diag_* columns are left out.';
    v_config.params := ARRAY[
        ('p_view', 'The name of the view in `ms_syst`.', true, NULL),
        ('p_old', 'The row before the update.', true, NULL),
        ('p_new', 'The row that the update asks for.', true, NULL),
        ('p_writable', 'The columns that may change.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
