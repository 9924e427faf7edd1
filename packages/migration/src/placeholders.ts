import { MigrationError } from "./errors.ts";

export interface Placeholder {
  readonly form: "bare" | "ident" | "literal";
  readonly name: string;
}

/** A placeholder, the escape `<%%=`, or a `<%=` that starts neither, by its string indexes. */
export type Tag = { readonly start: number; readonly end: number } & (
  | Placeholder
  | { readonly form: "escape" }
  | { readonly form: "invalid" }
);

const NAME = String.raw`@?([A-Za-z_]\w*)`;
const TAG = new RegExp(
  String.raw`<%%=|<%=(?:\s*(?:(ident|literal)\(\s*${NAME}\s*\)|${NAME})\s*%>)?`,
  "g",
);

export const PLACEHOLDER_FORMS =
  "Write <%= name %>, <%= ident(name) %> or <%= literal(name) %>, or <%%= for the text <%=.";

export function findTags(text: string): Tag[] {
  if (!text.includes("<%")) return [];
  return Array.from(text.matchAll(TAG), (match): Tag => {
    const [whole, quoting, quoted, bare] = match;
    const span = { start: match.index, end: match.index + whole.length };
    const name = quoted ?? bare;
    if (name === undefined) return { ...span, form: whole === "<%%=" ? "escape" : "invalid" };
    return { ...span, name, form: (quoting as "ident" | "literal" | undefined) ?? "bare" };
  });
}

/** The tags of built SQL, in which an invalid one can only come from another builder. */
export function validTags(text: string, file: string): Array<Exclude<Tag, { form: "invalid" }>> {
  return findTags(text).map((tag) => {
    if (tag.form !== "invalid") return tag;
    const shown = text.slice(tag.start, tag.start + 40).split("\n")[0];
    throw new MigrationError(
      "invalid_placeholder",
      `${file} holds "${shown}", which is no placeholder. ${PLACEHOLDER_FORMS}`,
      { context: { file } },
    );
  });
}
