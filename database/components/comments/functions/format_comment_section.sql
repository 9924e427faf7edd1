CREATE OR REPLACE FUNCTION ms_syst_priv.format_comment_section(p_heading text, p_body text)
RETURNS text
LANGUAGE sql IMMUTABLE
RETURN coalesce(E'\n\n**' || p_heading || E'**\n\n' || nullif(p_body, ''), '');

REVOKE ALL ON FUNCTION ms_syst_priv.format_comment_section FROM PUBLIC;

-- Its comment is in documentation/bootstrap.sql, because the generator needs this function.
