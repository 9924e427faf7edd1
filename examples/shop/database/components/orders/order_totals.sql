CREATE VIEW ms_appl.order_totals AS
SELECT o.id, p.sku, o.quantity, o.quantity * o.unit_price AS total, p.currency,
       s.external_name AS state, o.placed_at
FROM ms_appl_data.orders o
    JOIN ms_appl_data.products p ON p.id = o.product_id
    JOIN ms_syst_data.syst_enum_items s ON s.id = o.state_id;

COMMENT ON VIEW ms_appl.order_totals IS 'Each order with its product, state and amount.';

GRANT SELECT ON ms_appl.order_totals TO <%= ms_appusr %>, <%= ms_apiusr %>;
