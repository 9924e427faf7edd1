-- This runs for every row written. A SET clause would be paid for on each of them, so names are
-- qualified instead, and the caller's search_path has no say in the values.
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns()
RETURNS trigger
LANGUAGE plpgsql
AS $$
DECLARE
    v_new       record;
    v_generated pg_catalog.jsonb;
BEGIN
    IF TG_OP OPERATOR(pg_catalog.=) 'INSERT' THEN
        NEW.diag_timestamp_created  := pg_catalog.now();
        NEW.diag_role_created       := session_user;
        NEW.diag_timestamp_modified := pg_catalog.now();
        NEW.diag_wallclock_modified := pg_catalog.clock_timestamp();
        NEW.diag_role_modified      := session_user;
        NEW.diag_row_version        := 1;
        NEW.diag_update_count       := 0;
        RETURN NEW;
    END IF;

    -- Whatever the statement put in these columns is dropped, and is not a change.
    NEW.diag_timestamp_created  := OLD.diag_timestamp_created;
    NEW.diag_role_created       := OLD.diag_role_created;
    NEW.diag_timestamp_modified := OLD.diag_timestamp_modified;
    NEW.diag_wallclock_modified := OLD.diag_wallclock_modified;
    NEW.diag_role_modified      := OLD.diag_role_modified;
    NEW.diag_row_version        := OLD.diag_row_version;
    NEW.diag_update_count       := OLD.diag_update_count;

    -- Comparing a row pulls its TOASTed values into it. Done to NEW, that would make every
    -- update store them again, so a copy is compared.
    v_new := NEW;

    -- The CASE is a constant NULL of the row's type, which lets the planner evaluate the call.
    IF (ms_syst_priv.get_plain_table(CASE WHEN false THEN NEW END)
        OPERATOR(pg_catalog.=) TG_RELID) IS NOT TRUE
    THEN
        -- Generated columns are not computed yet, so both rows get the same value in them:
        -- NULL, or the old value where a domain might refuse NULL.
        SELECT coalesce(
            pg_catalog.jsonb_object_agg(
                a.attname,
                CASE WHEN t.typtype OPERATOR(pg_catalog.=) 'd' THEN
                    pg_catalog.jsonb_object_field(pg_catalog.to_jsonb(OLD), a.attname)
                END),
            '{}')
        INTO v_generated
        FROM pg_catalog.pg_attribute a
        JOIN pg_catalog.pg_type t ON t.oid OPERATOR(pg_catalog.=) a.atttypid
        WHERE a.attrelid OPERATOR(pg_catalog.=) TG_RELID
          AND a.attgenerated OPERATOR(pg_catalog.=) 's';

        v_new := pg_catalog.jsonb_populate_record(v_new, v_generated);
        OLD   := pg_catalog.jsonb_populate_record(OLD, v_generated);
    END IF;

    -- *<> compares stored bytes, so it also works for types without equality, such as json.
    IF v_new OPERATOR(pg_catalog.*<>) OLD THEN
        NEW.diag_timestamp_modified := pg_catalog.now();
        NEW.diag_wallclock_modified := pg_catalog.clock_timestamp();
        NEW.diag_role_modified      := session_user;
        NEW.diag_row_version        := coalesce(OLD.diag_row_version, 1) OPERATOR(pg_catalog.+) 1;
    END IF;

    NEW.diag_update_count := coalesce(OLD.diag_update_count, 0) OPERATOR(pg_catalog.+) 1;
    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns IS
    'Maintains the seven diag_* columns of a row, whatever a statement writes to them.';
