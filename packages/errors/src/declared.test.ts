import { expect, test } from "vitest";
import {
  combineErrors,
  defineError,
  defineErrorClass,
  ERROR_CLASSES,
  errorFromJson,
  errorToJson,
  httpStatusOf,
  parseError,
  withPath,
} from "./index.ts";

const UNPAID = defineErrorClass("unpaid", { status: 402, before: "invalid" });
const CartError = defineError("cart", {
  empty: { class: "invalid", description: "The cart holds nothing." },
  gone: { class: "not_found", status: 410, description: "%{item} is gone, since %{days} days." },
  overdue: { class: UNPAID, description: "Pay first." },
  failed: { class: "unknown", description: "The cart service failed." },
});

test("the HTTP status is that of the kind, or else of the class", () => {
  expect(ERROR_CLASSES.map(httpStatusOf)).toEqual([403, 400, 404, 409, 503, 500, 500]);
  const gone = new CartError("gone");
  const errors = [
    new CartError("empty"),
    gone,
    withPath(gone, "items"),
    errorFromJson(errorToJson(gone)),
    combineErrors([new CartError("failed"), gone]),
    new Error("x"),
  ];
  expect(errors.map(httpStatusOf)).toEqual([400, 410, 410, 410, 410, 500]);
  expect(() => defineError("x", { y: { class: "invalid", description: "", status: 200 } })).toThrow(
    "from 400 to 599",
  );
});

test("a class of one's own has its rank and status, also after JSON", () => {
  const error = combineErrors([new CartError("empty"), new CartError("overdue")]);
  expect([errorFromJson(errorToJson(error)).class, httpStatusOf(error)]).toEqual(["unpaid", 402]);
  expect(defineErrorClass("unpaid", { status: 402 })).toBe(UNPAID);
  expect(() => defineErrorClass("invalid", { status: 422 })).toThrow("another status");
});

test("variables are put in once, and secrets are masked", () => {
  const error = new CartError("gone", undefined, { vars: { item: "%{days}\n", days: 3 } });
  const parsed = parseError(CartError, JSON.stringify(withPath(error, 1)), "failed");
  expect(parsed.message).toBe("%{days}\\n is gone, since 3 days.");
  expect(parsed.vars).toEqual(error.vars);
  const secret = new CartError("failed", "%{token} %{other}", { vars: { token: "abc" } });
  expect([secret.message, secret.vars]).toEqual(["*** %{other}", { token: "***" }]);
});

test("parsing fills in from the declaration, and wraps what is not of the type", () => {
  const parse = (value) => parseError(CartError, value, "failed");
  const parsed = parse({ component: "cart", kind: "gone", vars: { item: "Tea", days: 2 } });
  expect(parsed).toBeInstanceOf(CartError);
  expect(parsed).toMatchObject({
    name: "CartError",
    class: "not_found",
    status: 410,
    message: "Tea is gone, since 2 days.",
  });
  expect(parse(parsed)).toBe(parsed);
  expect(parse({ component: "cart", kind: "newer", message: "New." })).toMatchObject({
    kind: "failed",
    message: "New.",
    cause: { kind: "newer" },
  });
  expect(["Bad Gateway", new Error("Lost."), null].map((value) => parse(value).message)).toEqual([
    "Bad Gateway",
    "Lost.",
    "The cart service failed.",
  ]);
});
