-- msdb:format 1
-- msdb:type shop
-- msdb:version 1.2.0
-- msdb:transaction false
-- msdb:run_as migrator
-- msdb:per_instance false
-- msdb:checksum sha256:ad7e9d1b74f099ca82bcf4f40cdc7ee2da9731704f4f71d417512d201e7b3ef7
-- Built by msdb. To change it, edit its sources and run `msdb build`.

-- msdb:source "shop/orders_by_date.sql"

-- msdb:statement line=1 kind=index
CREATE INDEX CONCURRENTLY orders_placed_at_idx ON ms_appl_data.orders (placed_at DESC);
