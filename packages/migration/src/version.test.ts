import fc from "fast-check";
import { expect, test } from "vitest";
import {
  compareVersions,
  encodeVersion,
  formatVersion,
  parseVersion,
  resolveTarget,
} from "./index.ts";

// Small numbers are mixed in, so that pairs often agree in their leading parts.
const part = (digits) =>
  fc.oneof(fc.nat(2), fc.nat(40), fc.integer({ min: 0, max: 36 ** digits - 1 }));
const version = fc.record(
  {
    release: part(2),
    version: part(2),
    update: part(3),
    sponsor: part(6),
    sponsorModification: part(3),
  },
  { noNullPrototype: true },
);

test("both spellings read back as the same version", () => {
  fc.assert(
    fc.property(version, (v) => {
      expect(parseVersion(encodeVersion(v))).toEqual(v);
      expect(parseVersion(formatVersion(v))).toEqual(v);
    }),
  );
});

test("name order is version order", () => {
  fc.assert(
    fc.property(version, version, (a, b) => {
      const byName = Buffer.compare(Buffer.from(encodeVersion(a)), Buffer.from(encodeVersion(b)));
      expect(Math.sign(compareVersions(a, b))).toBe(byName);
    }),
  );
});

test("the spellings are fixed", () => {
  expect(encodeVersion(parseVersion("1.1.0+MS.0"))).toBe("01.01.000.0000MS.000");
  expect(parseVersion("1.1.0+MS.0").sponsor).toBe(820);
  expect(formatVersion(parseVersion("01.10.00Z.000000.000"))).toBe("1.36.35");
});

test.each(["1.0", "v1.0.0", "1.0.0-beta", "1296.0.0", ""])("%j is refused", (text) => {
  expect(() => parseVersion(text)).toThrow(expect.objectContaining({ kind: "invalid_version" }));
});

test("a target is a version in either spelling, or the newest in a range", () => {
  const migrations = ["1.9.0", "1.10.0", "1.10.0+MS.0", "2.0.0"].map((text) => ({
    version: parseVersion(text),
  }));
  const target = (to) => formatVersion(resolveTarget(migrations, to));
  expect(["1.10.0", "01.0A.000.0000MS.000", "1.x", "<1.10"].map(target)).toEqual([
    "1.10.0",
    "1.10.0+MS.0",
    "1.10.0+MS.0",
    "1.9.0",
  ]);
  expect(() => target("1.5.0")).toThrow(/No migration matches "1.5.0".*1.9.0, 1.10.0/);
  expect(() => target("")).toThrow(/neither a version/);
});
