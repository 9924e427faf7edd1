CREATE TABLE ms_appl_data.histories (
    digest  text CONSTRAINT histories_pk PRIMARY KEY,
    version text,
    entries jsonb NOT NULL
);

COMMENT ON TABLE ms_appl_data.histories IS
    'Each distinct list of versions and checksums seen in a ledger. Instances share these rows, '
    'so a whole fleet is compared with a build by comparing a handful of them.';

GRANT SELECT, INSERT ON ms_appl_data.histories TO <%= ms_operator %>;
