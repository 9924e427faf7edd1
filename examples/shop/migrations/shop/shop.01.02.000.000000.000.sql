-- msdb:format 1
-- msdb:type shop
-- msdb:version 1.2.0
-- msdb:transaction false
-- msdb:run_as migrator
-- msdb:per_instance false
-- msdb:checksum sha256:0a45b7fb7d2b3f176a7ea07d9818fc332d896083247ea586cbef164f8a4d5f1b
-- Built by msdb. To change it, edit its sources and run `msdb build`.

-- msdb:source "shop/orders_by_date.sql"

-- msdb:statement line=1 kind=index
CREATE INDEX CONCURRENTLY orders_placed_at_idx ON ms_appl_data.orders (placed_at DESC);
