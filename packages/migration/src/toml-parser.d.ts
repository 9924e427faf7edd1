/** The grammar behind `toml.parse`. Its nodes know their offsets, which the parsed data does not. */
declare module "toml/lib/parser.js" {
  const parser: { parse(text: string): unknown };
  export default parser;
}
