CREATE OR REPLACE PROCEDURE ms_syst_priv.initialize_enum(p_enum_def jsonb)
LANGUAGE plpgsql
AS $$
DECLARE
    c_shared  CONSTANT text[] :=
        '{internal_name, display_name, syst_description, user_description}';
    v_enum    ms_syst_data.syst_enums;
    v_part    jsonb;
    v_type_id uuid;
BEGIN
    PERFORM ms_syst_priv.check_enum_definition(p_enum_def, 'the enum definition',
        c_shared || '{syst_defined, user_maintainable, default_syst_options, default_user_options}',
        '{functional_types, enum_items}');

    INSERT INTO ms_syst_data.syst_enums (
        internal_name, display_name, syst_description, user_description,
        syst_defined, user_maintainable, default_syst_options, default_user_options)
    SELECT
        internal_name, display_name, syst_description, user_description,
        coalesce(syst_defined, true), coalesce(user_maintainable, syst_defined IS FALSE),
        default_syst_options, default_user_options
    FROM jsonb_populate_record(NULL::ms_syst_data.syst_enums, p_enum_def)
    RETURNING * INTO v_enum;

    FOR v_part IN SELECT jsonb_array_elements(nullif(p_enum_def -> 'functional_types', 'null')) LOOP
        PERFORM ms_syst_priv.check_enum_definition(v_part,
            format('the functional type %L of %L',
                v_part ->> 'internal_name', v_enum.internal_name),
            c_shared || '{external_name}');

        INSERT INTO ms_syst_data.syst_enum_functional_types (
            internal_name, display_name, external_name, enum_id, syst_description, user_description)
        SELECT
            internal_name, display_name, coalesce(external_name, display_name), v_enum.id,
            syst_description, user_description
        FROM jsonb_populate_record(NULL::ms_syst_data.syst_enum_functional_types, v_part);
    END LOOP;

    FOR v_part IN SELECT jsonb_array_elements(nullif(p_enum_def -> 'enum_items', 'null')) LOOP
        PERFORM ms_syst_priv.check_enum_definition(v_part,
            format('the item %L of %L', v_part ->> 'internal_name', v_enum.internal_name),
            c_shared || '{external_name, functional_type_name, enum_default,
                functional_type_default, syst_defined, user_maintainable, sort_order,
                syst_options, user_options}');

        SELECT id INTO v_type_id
        FROM ms_syst_data.syst_enum_functional_types
        WHERE enum_id = v_enum.id AND internal_name = v_part ->> 'functional_type_name';

        IF NOT FOUND AND v_part ->> 'functional_type_name' IS NOT NULL THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'The item %L names the functional type %L, which %L does not have.',
                    v_part ->> 'internal_name', v_part ->> 'functional_type_name',
                    v_enum.internal_name),
                HINT = 'Use the internal_name of an entry in functional_types.',
                ERRCODE = '22023',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'initialize_enum', 'unknown_functional_type', '22023',
                    jsonb_build_object('item', v_part), NULL);
        END IF;

        -- Without a sort_order each item goes last, which gives the order of the list.
        INSERT INTO ms_syst_data.syst_enum_items (
            internal_name, display_name, external_name, enum_id, functional_type_id,
            enum_default, functional_type_default, syst_defined, user_maintainable,
            syst_description, user_description, syst_options, user_options)
        SELECT
            internal_name, display_name, coalesce(external_name, display_name),
            v_enum.id, v_type_id, enum_default IS TRUE, functional_type_default IS TRUE,
            coalesce(syst_defined, v_enum.syst_defined),
            coalesce(user_maintainable, NOT coalesce(syst_defined, v_enum.syst_defined)),
            syst_description, user_description, syst_options, user_options
        FROM jsonb_populate_record(NULL::ms_syst_data.syst_enum_items, v_part);
    END LOOP;
END;
$$;

REVOKE ALL ON PROCEDURE ms_syst_priv.initialize_enum FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'initialize_enum';
    v_config.description :=
        'Creates an enum with its functional types and items, from one JSON object.';
    v_config.general_usage :=
        'For migrations. Unless the object says otherwise, the records are system defined and not '
        'user maintainable.';
    v_config.params := ARRAY[
        ('p_enum_def',
         'The columns of the enum, and the lists `functional_types` and `enum_items` with theirs. '
         'An item names its type in `functional_type_name`, and its place in the list is its '
         'sort order.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;
