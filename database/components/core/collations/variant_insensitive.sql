-- Few components need the collation, so core still installs on a server that has no ICU.
DO $$
BEGIN
    CREATE COLLATION ms_syst_priv.variant_insensitive (
        provider = icu,
        locale = 'und-u-ks-level1',
        deterministic = false
    );

    COMMENT ON COLLATION ms_syst_priv.variant_insensitive IS
        'Compares text by its base letters, so that case and accents make no difference.';
EXCEPTION WHEN feature_not_supported THEN
    RAISE WARNING 'The collation ms_syst_priv.variant_insensitive was not created: %.', SQLERRM;
END;
$$;
