/** Shows control characters as escapes, so that users' text cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, escapeCharacter);
}

/** Like `printable`, for text that has lines and tabs of its own. */
export function printableLines(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, escapeCharacter);
}

function escapeCharacter(character: string): string {
  if (character === "\n") return "\\n";
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
}
