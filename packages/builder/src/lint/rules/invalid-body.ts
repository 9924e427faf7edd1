import { faultInBody } from "../../sql/plpgsql.ts";
import { bodyOf } from "../../sql/tree.ts";
import type { Rule } from "../rule.ts";

export const invalidBody: Rule = {
  name: "invalid-body",
  async check({ node, sql }) {
    const body = bodyOf(node);
    const start = body?.language === "plpgsql" ? sql.indexOf(body.text) : -1;
    if (!body || start < 0) return [];
    const [before, after] = [sql.slice(0, start), sql.slice(start + body.text.length)];
    const fault = await faultInBody(body.text, (text) => `${before}${text} ${after}`);
    if (!fault) return [];
    return [
      {
        message: `The PL/pgSQL body does not parse: ${fault.message}`,
        remedy: "Correct it. PostgreSQL would refuse it when the migration runs.",
        at: Buffer.byteLength(sql.slice(0, start + fault.offset)),
      },
    ];
  },
};
