import { isUtf8 } from "node:buffer";
import { readFile } from "node:fs/promises";
import type { MsdbError } from "@msdb/errors";
import { MigrationError } from "./errors.ts";

const READ_FAILURES: Partial<Record<string, string>> = {
  ENOENT: "it does not exist",
  EISDIR: "it is a folder",
  EACCES: "this user may not read it",
};

/** Reads a file that a person wrote. `file` is the name that messages show. */
export async function readText(path: string, file: string = path): Promise<string> {
  const bytes = await readFile(path).catch((cause: NodeJS.ErrnoException) => {
    const reason = READ_FAILURES[cause.code ?? ""] ?? cause.message;
    throw new MigrationError("unreadable_file", `Cannot read ${file}: ${reason}.`, {
      context: { file },
      cause,
    });
  });
  return decodeText(bytes, file);
}

/** The same text whichever editor saved it: no byte-order mark, and `\n` line ends. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const decoded = decode(bytes, file);
  const text = decoded.includes("\r") ? withPlainLineEnds(decoded) : decoded;
  const nul = text.indexOf("\0");
  if (nul < 0) return text;
  const line = countNewlines(text.slice(0, nul)) + 1;
  throw badEncoding(file, line, "holds a zero byte, so it is binary, or UTF-16 without a mark");
}

function withPlainLineEnds(text: string): string {
  return text.includes("\n") ? text.replace(/(?<!\r)\r+\n/g, "\n") : text.replaceAll("\r", "\n");
}

function decode(bytes: Uint8Array, file: string): string {
  const mark = Buffer.from(bytes.subarray(0, 2)).toString("hex");
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[mark] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== "utf-8") throw badEncoding(file, 1, "is not valid UTF-16");
    throw badEncoding(file, firstInvalidLine(bytes), "is not UTF-8; it may be Windows-1252");
  }
}

function firstInvalidLine(bytes: Uint8Array): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(0x0a, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}

function badEncoding(file: string, line: number, problem: string): MsdbError {
  return new MigrationError(
    "invalid_encoding",
    `${file}:${line}: The file ${problem}. Save it as UTF-8.`,
    { context: { file, line } },
  );
}

export function countNewlines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}
