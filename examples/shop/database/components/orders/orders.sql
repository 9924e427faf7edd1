CREATE TABLE ms_appl_data.orders (
    id uuid CONSTRAINT orders_pk PRIMARY KEY DEFAULT public.uuid_generate_v7(),
    product_id uuid NOT NULL CONSTRAINT orders_product_fk REFERENCES ms_appl_data.products,
    state_id uuid NOT NULL CONSTRAINT orders_state_fk REFERENCES ms_syst_data.syst_enum_items,
    quantity integer NOT NULL CONSTRAINT orders_quantity_chk CHECK (quantity > 0),
    unit_price numeric(12, 2) NOT NULL,
    placed_at timestamptz NOT NULL DEFAULT now(),
    diag_timestamp_created timestamptz NOT NULL,
    diag_role_created text NOT NULL,
    diag_timestamp_modified timestamptz NOT NULL,
    diag_wallclock_modified timestamptz NOT NULL,
    diag_role_modified text NOT NULL,
    diag_row_version bigint NOT NULL,
    diag_update_count bigint NOT NULL
);

CREATE INDEX orders_product_id_idx ON ms_appl_data.orders (product_id);

CREATE CONSTRAINT TRIGGER a50_trig_a_iu_order_state_check
    AFTER INSERT OR UPDATE OF state_id ON ms_appl_data.orders
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check('order_states', 'state_id');

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_appl_data.orders
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_appl_data",
  "table_name": "orders",
  "description": "A purchase of one product.",
  "direct_usage": "Add rows with ms_appl.place_order.",
  "columns": [
    { "column_name": "product_id", "description": "What was bought." },
    { "column_name": "state_id", "description": "An item of order_states." },
    { "column_name": "quantity", "description": "How many were bought." },
    { "column_name": "unit_price", "description": "The price of one, when it was bought." },
    { "column_name": "placed_at", "description": "When the order came in." }
  ]
}$json$));
