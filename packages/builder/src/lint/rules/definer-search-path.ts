import { allOf, as, isOn, namesOf } from "../../sql/tree.ts";
import type { Rule } from "../rule.ts";

export const definerSearchPath: Rule = {
  name: "definer-search-path",
  check({ node }) {
    const created = as(node, "CreateFunctionStmt");
    const altered = as(node, "AlterFunctionStmt");
    const options = created?.options ?? altered?.actions;
    const hasPath = allOf(options, "DefElem").some(({ arg }) => {
      const { name, kind } = as(arg, "VariableSetStmt") ?? {};
      return name === "search_path" && (kind === "VAR_SET_VALUE" || kind === "VAR_SET_CURRENT");
    });
    if (hasPath || !isOn(options, "security")) return [];
    const routine = namesOf(created?.funcname ?? altered?.func?.objname).join(".");
    return [
      {
        message:
          `${routine} runs with its owner's rights and its caller's search_path, ` +
          "so a caller can make it use objects of their own.",
        remedy: "Add SET search_path = pg_catalog, pg_temp and qualify the names in its body.",
        at: "definer",
      },
    ];
  },
};
