export { withAdvice, withBreadcrumb, withPath } from "./annotate.ts";
export { combineErrors, GeneralError, leavesOf, rootCause, toError } from "./convert.ts";
export { defineError, type ErrorType, type KindDefinition } from "./define-error.ts";
export {
  defineErrorClass,
  ERROR_CLASSES,
  type ErrorClass,
  type ErrorClassOptions,
} from "./error-class.ts";
export { groupBy } from "./group-by.ts";
export { httpStatusOf } from "./http-status.ts";
export { errorFromJson, errorToJson, type OptionalErrorField } from "./json.ts";
export {
  type ErrorContext,
  type ErrorDetails,
  type ErrorFields,
  type ErrorJson,
  type ErrorPath,
  isMsdbError,
  MsdbError,
} from "./msdb-error.ts";
export { parseError } from "./parse-error.ts";
export { printable, printableLines } from "./printable.ts";
export {
  forgetSecret,
  isSecretName,
  maskValues,
  redact,
  redactValue,
  registerSecret,
} from "./redact.ts";
export { classOfSqlState, sqlStateOf } from "./sqlstate.ts";
export { type ErrorTree, traverseErrors } from "./traverse.ts";
