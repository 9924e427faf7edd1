-- RFC 9562, method 3: the time in 1/4096 ms fills 15 hex digits, and the version digit goes in
-- after the twelfth. The second half of a version 4 UUID supplies the variant and 62 random bits.
CREATE OR REPLACE FUNCTION public.uuid_generate_v7()
RETURNS uuid
LANGUAGE sql VOLATILE PARALLEL SAFE
RETURN (
    overlay(
        lpad(to_hex(floor(extract(epoch FROM clock_timestamp()) * 4096000)::bigint), 15, '0')
        PLACING '7' FROM 13 FOR 0)
    || right(gen_random_uuid()::text, 17)
)::uuid;

-- A column default runs as the role that inserts.
GRANT EXECUTE ON FUNCTION public.uuid_generate_v7 TO PUBLIC;

COMMENT ON FUNCTION public.uuid_generate_v7 IS
    'Returns a version 7 UUID, which sorts by the time of its creation.';
