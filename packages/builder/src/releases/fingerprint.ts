import { createHash } from "node:crypto";
import type { Script } from "../sql/read-script.ts";
import { replaceTags } from "../sql/stand-ins.ts";
import { insideOf, isWord, type Token, tokensOf } from "../sql/tokens.ts";

const FLUSH_LENGTH = 64 * 1024;

/**
 * A hash of a source's tokens, which comments and spacing do not change. released.toml stores it,
 * so this calculation is part of that file's format 1.
 */
export function fingerprintOf({ statements }: Script): string {
  const hash = createHash("sha256");
  let pending = "";
  const add = (text: string): void => {
    pending += `${text}\0`;
    if (pending.length < FLUSH_LENGTH) return;
    hash.update(pending);
    pending = "";
  };
  const addCode = (code: string, hasCodeBody: boolean): void => {
    let last: Token | undefined;
    for (const token of tokensOf(code)) {
      if (hasCodeBody && token.kind === "dollar" && opensBody(code, last)) {
        const { start, end } = insideOf(code, token);
        add("$$");
        addCode(code.slice(start, end), false);
        add("$$");
      } else add(code.slice(token.start, token.end));
      last = token;
    }
  };
  for (const { sql, data, item, hasCodeBody = false } of statements) {
    // As one word, a placeholder keeps its bond with the name that it is part of.
    addCode(
      replaceTags(sql, (tag) => `«${tag.form}·${"name" in tag ? tag.name : ""}»`),
      hasCodeBody,
    );
    add(data ?? "");
    if (item?.backfill)
      add([item.backfill.table, item.backfill.key, item.backfill.batchSize].join());
  }
  return hash.update(pending).digest("hex").slice(0, 32);
}

/** Whether a source is as it was released. Older versions of msdb sealed its down half too. */
export function hasFingerprint(script: Script, fingerprint: string | undefined): boolean {
  return [script, script.bothHalves].some((each) => each && fingerprintOf(each) === fingerprint);
}

/** Any other dollar-quoted string, such as a parameter's default, is data. */
function opensBody(code: string, last: Token | undefined): boolean {
  return ["as", "do", "plpgsql"].some((word) => isWord(code, last, word));
}
