import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { type MsdbError, toError } from "@msdb/errors";
import { assertKnownFormat } from "@msdb/migration";
import { DatastoreError } from "../errors.ts";
import { type Manifest, manifestSchema } from "./manifest.ts";

// A backup is a dump in pg_dump's custom format, followed by two lines of text: the manifest as
// JSON, and a footer. pg_restore does not read that far, so it takes the file as it is.

const FORMAT = 1;

/** The format, the manifest's length in bytes, and the SHA-256 of all that precedes the footer. */
const FOOTER = /\nmsdb-backup (\d+) (\d+) ([\da-f]{64})\n$/;
const LONGEST_FOOTER = 128;

/** A file that has been checked to be whole. */
export interface Backup {
  file: string;
  manifest: Manifest;
}

/** Turns a dump into a backup, and has it written to disk. Gives its size in bytes. */
export async function sealBackup(file: string, manifest: Manifest): Promise<number> {
  const json = JSON.stringify(manifest);
  const handle = await open(file, "a");
  try {
    await handle.appendFile(`\n${json}`);
    const digest = await digestOfFile(file);
    await handle.appendFile(`\nmsdb-backup ${FORMAT} ${Buffer.byteLength(json)} ${digest}\n`);
    await handle.sync();
    return (await handle.stat()).size;
  } finally {
    await handle.close();
  }
}

/** Reads the whole file once, and refuses it unless every byte is as it was written. */
export async function readBackup(file: string): Promise<Backup> {
  const refusal = (message: string, cause?: unknown): MsdbError =>
    new DatastoreError("bad_backup", message, { context: { file }, cause });
  const { size, text } = await readEnd(file, LONGEST_FOOTER).catch((cause) => {
    throw refusal(`Cannot read the backup ${file}: ${toError(cause).message}.`, cause);
  });
  const [footer, format, length, digest] = FOOTER.exec(text) ?? [];
  if (footer === undefined)
    throw refusal(
      `${file} is not a backup that msdb wrote, or its end is cut off. Use another backup.`,
    );
  assertKnownFormat(file, Number(format), FORMAT, refusal);
  const damaged = refusal(
    `${file} is damaged: it does not match its checksum. Use another backup.`,
  );
  if (size === footer.length || (await digestOfFile(file, size - footer.length)) !== digest)
    throw damaged;
  const ending = await readEnd(file, Number(length) + footer.length);
  try {
    return {
      file,
      manifest: manifestSchema.parse(JSON.parse(ending.text.slice(0, -footer.length))),
    };
  } catch {
    throw damaged;
  }
}

async function readEnd(file: string, bytes: number): Promise<{ size: number; text: string }> {
  const handle = await open(file);
  try {
    const { size } = await handle.stat();
    const buffer = Buffer.alloc(Math.min(bytes, size));
    await handle.read(buffer, 0, buffer.length, size - buffer.length);
    return { size, text: buffer.toString() };
  } finally {
    await handle.close();
  }
}

async function digestOfFile(file: string, length = Number.POSITIVE_INFINITY): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(file, { end: length - 1, highWaterMark: 2 ** 20 }))
    hash.update(chunk);
  return hash.digest("hex");
}
