CREATE INDEX CONCURRENTLY orders_placed_at_idx ON ms_appl_data.orders (placed_at DESC);
