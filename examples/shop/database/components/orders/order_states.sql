CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "order_states",
  "display_name": "Order States",
  "user_maintainable": true,
  "functional_types": [
    { "internal_name": "order_states_open", "display_name": "Order State / Open" },
    { "internal_name": "order_states_closed", "display_name": "Order State / Closed" }
  ],
  "enum_items": [
    { "internal_name": "order_states_sysdef_open", "display_name": "Order State / Placed",
      "external_name": "Placed", "functional_type_name": "order_states_open",
      "enum_default": true, "functional_type_default": true },
    { "internal_name": "order_states_sysdef_closed", "display_name": "Order State / Delivered",
      "external_name": "Delivered", "functional_type_name": "order_states_closed",
      "functional_type_default": true }
  ]
}$json$);
