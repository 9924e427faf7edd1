/** HTML that is known to be well formed. A plain string is always text. */
export interface Markup {
  readonly html: string;
}

type Content = Markup | string | number | false | undefined | readonly Content[];

/** The only maker of markup: it escapes every value that is not markup already. */
export function html(template: TemplateStringsArray, ...values: Content[]): Markup {
  return { html: String.raw({ raw: template }, ...values.map(serialize)) };
}

function serialize(content: Content): string {
  if (content === false || content === undefined) return "";
  if (typeof content === "number") return String(Math.round(content * 10) / 10);
  if (typeof content === "string") {
    return content.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  }
  return "html" in content ? content.html : content.map(serialize).join("");
}
