INSERT INTO ms_appl_data.products (sku, name, price)
VALUES ('mug', 'Mug', 12.00),
       ('tea', 'Green tea, 100 g', 6.50);
