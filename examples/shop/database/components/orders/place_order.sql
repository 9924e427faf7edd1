CREATE OR REPLACE FUNCTION ms_appl.place_order(p_sku text, p_quantity integer) RETURNS uuid
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO ms_appl_data.orders (product_id, state_id, quantity, unit_price)
    SELECT p.id, s.id, p_quantity, p.price
    FROM ms_appl_data.products p,
        ms_syst_data.syst_enum_items s JOIN ms_syst_data.syst_enums e ON e.id = s.enum_id
    WHERE p.sku = p_sku AND e.internal_name = 'order_states' AND s.enum_default
    RETURNING id;
$$;

COMMENT ON FUNCTION ms_appl.place_order IS
    'Orders a product at its present price. Gives the order''s id, or NULL for an unknown SKU.';

REVOKE EXECUTE ON FUNCTION ms_appl.place_order FROM PUBLIC;
GRANT EXECUTE ON FUNCTION ms_appl.place_order TO <%= ms_appusr %>;
