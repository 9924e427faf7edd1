import type { Rule } from "../rule.ts";
import { creationIn, occupantOf } from "../schema/creation.ts";
import { fullName } from "../schema/objects.ts";

export const oldOverload: Rule = {
  name: "old-overload",
  check({ node, schema }) {
    const creation = creationIn(node);
    if (creation?.signature === undefined || occupantOf(schema, node)) return [];
    // An overload from another source is meant to stay.
    return schema
      .occupants("routine", creation)
      .filter(({ source, replaced }) => source === schema.source && replaced < schema.migration)
      .map((old) => {
        const routine = `${fullName(old)}(${old.signature})`;
        return {
          message: `The arguments have changed, so this adds an overload, and ${routine} stays with its old body.`,
          remedy: `Add DROP ${old.kind.toUpperCase()} IF EXISTS ${routine}; above it. To keep both, define both in this source.`,
          isMended: () => old.replaced === schema.migration || !schema.all("routine").includes(old),
        };
      });
  },
};
