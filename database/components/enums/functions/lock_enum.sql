-- An update, not only a row lock: a REPEATABLE READ transaction that cannot see a concurrent
-- change to the enum's items then fails with 40001 instead of breaking their rules.
CREATE OR REPLACE FUNCTION ms_syst_priv.lock_enum(p_enum_id uuid)
RETURNS void
LANGUAGE plpgsql
AS $$
BEGIN
    UPDATE ms_syst_data.syst_enums SET syst_defined = syst_defined WHERE id = p_enum_id;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.lock_enum FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'lock_enum';
    v_config.description :=
        'Makes transactions that change the items or functional types of one enum take turns.';
    v_config.general_usage :=
        'The lock lasts until the transaction ends. It moves the `diag_update_count` of the enum.';
    v_config.params := ARRAY[
        ('p_enum_id', 'The enum.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
