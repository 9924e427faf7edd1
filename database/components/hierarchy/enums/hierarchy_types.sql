CALL ms_syst_priv.initialize_enum($json$
{
  "internal_name": "hierarchy_types",
  "display_name": "Hierarchy Types",
  "syst_description": "What a hierarchy organises, such as menus. Applications add the items.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [],
  "enum_items": []
}
$json$);
