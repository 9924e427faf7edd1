import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { adminUrl, query } from "../../../test/support/server.ts";
import {
  classOfSqlState,
  combineErrors,
  defineError,
  errorFromJson,
  errorToJson,
  isMsdbError,
  redact,
  registerSecret,
  rootCause,
  sqlStateOf,
  toError,
  traverseErrors,
  withBreadcrumb,
  withPath,
} from "./index.ts";

const CartError = defineError("shopping_cart", {
  empty: { class: "invalid", description: "The cart holds nothing." },
  gone: { class: "not_found", description: "There is no such cart." },
  locked: { class: "forbidden", description: "The cart is someone else's." },
});

describe("defineError", () => {
  test("takes class and default message from the kind", () => {
    const error = new CartError("empty", undefined, { context: { cart: 7 }, path: ["items"] });
    expect(error).toBeInstanceOf(Error);
    expect(error).toMatchObject({
      name: "ShoppingCartError",
      component: "shopping_cart",
      kind: "empty",
      class: "invalid",
      message: "The cart holds nothing.",
      context: { cart: 7 },
      path: ["items"],
    });
  });

  test("refuses an undocumented kind from untyped code", () => {
    expect(() => new CartError("full")).toThrow(/no kind "full".*empty, gone, locked/);
  });

  test("guards by component and kind", () => {
    const error = new CartError("gone");
    expect([CartError.is(error), CartError.is(error, "gone")]).toEqual([true, true]);
    expect([CartError.is(error, "empty"), CartError.is(toError("x"))]).toEqual([false, false]);
    expect([isMsdbError(error), isMsdbError(new Error()), isMsdbError(error.toJSON())]).toEqual([
      true,
      false,
      false,
    ]);
  });
});

describe("conversion", () => {
  test.each([
    ["text", "text"],
    [new RangeError("too far"), "too far"],
    [{ code: 3n }, '{"code":"3"}'],
    [undefined, "undefined"],
    [null, "null"],
  ])("turns %o into an unknown error", (value, message) => {
    expect(toError(value)).toMatchObject({ kind: "unknown", class: "unknown", message });
  });

  test("classes a server's error by its SQLSTATE", async () => {
    const error = toError(await query(adminUrl(), "SELECT FROM nowhere").catch((e) => e));
    expect(error).toMatchObject({ kind: "postgres", class: "not_found" });
    expect(sqlStateOf(errorFromJson(errorToJson(error)))).toBe("42P01");
    expect(sqlStateOf(Object.assign(new Error(), { code: "EPIPE" }))).toBeUndefined();
  });

  test.each(
    Object.entries({
      "23505": "conflict",
      "23514": "invalid",
      "28P01": "forbidden",
      "42501": "forbidden",
      "40P01": "conflict",
      "53300": "unavailable",
      PM401: "conflict",
      XX001: "internal",
      ZZ999: "unknown",
    }),
  )("maps %s to %s", (code, expected) => {
    expect(classOfSqlState(code)).toBe(expected);
  });

  test("combines nested lists flat, under the foremost class", () => {
    const inner = combineErrors([new CartError("gone"), "loose"]);
    const error = combineErrors([inner, [new CartError("locked"), new CartError("empty")]]);
    expect([inner.class, error.class]).toEqual(["not_found", "forbidden"]);
    expect(error.errors.map(({ kind }) => kind)).toEqual(["gone", "unknown", "locked", "empty"]);
  });

  test("finds the root cause, also through foreign errors and loops", () => {
    const root = new CartError("gone", undefined, { cause: new Error("below") });
    const top = new CartError("empty", undefined, { cause: new Error("between", { cause: root }) });
    expect(rootCause(top)).toBe(root);
    expect(rootCause("text")).toBe("text");
    const loop = new Error("loop");
    loop.cause = loop;
    expect(errorToJson(loop).cause).toMatchObject({ cause: "[circular]" });
  });
});

test("paths and breadcrumbs grow outwards, on copies", () => {
  const original = new CartError("empty", undefined, { path: ["items"] });
  const error = withBreadcrumb(withBreadcrumb(withPath(original, ["carts", 0]), "pay"), "order");
  expect(error).toMatchObject({ path: ["carts", 0, "items"], breadcrumbs: ["order", "pay"] });
  expect(error).toBeInstanceOf(CartError);
  expect(original.path).toEqual(["items"]);
});

test("traversal groups by path, and keeps a level's own errors", () => {
  const errors = [
    withPath("a", ["owner", "name"]),
    withPath("b", "owner"),
    withPath(["c", "d"], "__proto__"),
    "e",
  ];
  expect(JSON.stringify(traverseErrors(errors, (error) => error.message))).toBe(
    '{"owner":{"name":["a"],"":["b"]},"__proto__":["c","d"],"":["e"]}',
  );
});

test("JSON round-trips, and omits fields at every depth", () => {
  const cause = new CartError("gone", "Cart 7 is gone.", { context: { cart: 7 } });
  const error = combineErrors([new CartError("empty", "x", { cause, path: ["a", 1] }), "other"]);
  const back = errorFromJson(JSON.parse(JSON.stringify(error)));
  expect(back.toJSON()).toEqual(error.toJSON());
  expect(CartError.is(rootCause(back.errors[0]), "gone")).toBe(true);
  expect(JSON.stringify(errorToJson(error, { omit: ["context"] }))).not.toContain("context");
  expect(errorFromJson({ other: 1 }).kind).toBe("unknown");
});

describe("secrets", () => {
  test.each([
    ["postgres://admin:p#/?%'@x@db:5432/postgres", "postgres://admin:***@db:5432/postgres"],
    ["postgres://db:5432/shop?user=a", "postgres://db:5432/shop?user=a"],
    ["host=db password=hunter2 user=a", "host=db password=*** user=a"],
    ["CREATE ROLE a PASSWORD 'it''s' LOGIN", "CREATE ROLE a PASSWORD '***' LOGIN"],
    ["SCRAM-SHA-256$4096:c2FsdA==$a+b:c/d= given", "*** given"],
  ])("%s", (text, expected) => {
    expect(redact(text)).toBe(expected);
  });

  test("show in no message, context, breadcrumb, cause, stack or JSON", () => {
    const secret = "correct horse battery staple";
    registerSecret(secret);
    const cause = Object.assign(new Error(`bad ${secret}`), { input: "postgres://a:hunter2@db" });
    const error = new CartError("locked", `with ${secret}`, {
      context: { password: "hunter2", nested: [{ apiToken: "hunter2", note: secret }] },
      breadcrumbs: [secret],
      cause,
    });
    expect(inspect(error, { depth: 9 }) + JSON.stringify(error)).not.toMatch(/hunter2|horse/);
  });
});
