CREATE TABLE ms_appl_data.products (
    id uuid CONSTRAINT products_pk PRIMARY KEY DEFAULT public.uuid_generate_v7(),
    sku text NOT NULL CONSTRAINT products_sku_udx UNIQUE,
    name text NOT NULL,
    price numeric(12, 2) NOT NULL CONSTRAINT products_price_chk CHECK (price >= 0),
    currency text NOT NULL DEFAULT <%= literal(currency) %>,
    diag_timestamp_created timestamptz NOT NULL,
    diag_role_created text NOT NULL,
    diag_timestamp_modified timestamptz NOT NULL,
    diag_wallclock_modified timestamptz NOT NULL,
    diag_role_modified text NOT NULL,
    diag_row_version bigint NOT NULL,
    diag_update_count bigint NOT NULL
);

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_appl_data.products
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_appl_data",
  "table_name": "products",
  "description": "What the shop sells.",
  "columns": [
    { "column_name": "sku", "description": "The code that customers order by." },
    { "column_name": "name", "description": "The name on the shelf." },
    { "column_name": "price", "description": "The price of one, with tax." },
    { "column_name": "currency", "description": "Defaults to the currency of the tenant." }
  ]
}$json$));

GRANT USAGE ON SCHEMA ms_appl, ms_appl_data TO <%= ms_appusr %>, <%= ms_apiusr %>;
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.products TO <%= ms_appusr %>;
GRANT SELECT ON ms_appl_data.products TO <%= ms_apiusr %>;
