import { expect, test } from "vitest";
import { digestOf, historyDigest } from "./datastore-rows.ts";

test("a history's digest does not depend on the one that was asked for before", () => {
  const history = [{ version: "1.0.0", checksum: "a" }];
  const changes = [
    () => {},
    () => history.push({ version: "1.1.0", checksum: "b" }),
    () => Object.assign(history[0], { checksum: "repaired" }),
    () => Object.assign(history[1], { version: "1.2.0" }),
    () => history.pop(),
    () => history.pop(),
  ];
  for (const change of changes) {
    change();
    const expected = digestOf(history.map(({ version, checksum }) => [version, checksum]));
    expect([historyDigest(history), historyDigest(history)]).toEqual([expected, expected]);
  }
});
