CREATE TYPE ms_syst_priv.comments_apiview_update_modes AS ENUM ('always', 'maint', 'never');

COMMENT ON TYPE ms_syst_priv.comments_apiview_update_modes IS
    'When a column of a system-defined record can be updated through an API view: always, only if '
    'the record is user maintainable, or never.';
