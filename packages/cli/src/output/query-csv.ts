import type { QueryColumn, QueryValue } from "@msdb/fleet";
import { CliError } from "../errors.ts";
import { headerOf, type QueryFormat } from "./query-format.ts";

/** The OIDs of bigint, smallint, integer, real, double precision and numeric. */
const NUMERIC_TYPES = [20, 21, 23, 700, 701, 1700];

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/;

/** Some spreadsheets skip leading space, and take the full-width signs too. */
const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** One header for the whole file: that of the first instance that answers. */
export function csvFormat(): QueryFormat {
  let header: string | undefined;
  const headerLine = (columns: readonly QueryColumn[]): string =>
    line(headerOf(columns).map((name) => cell(name)));
  return {
    next(event) {
      if (event.type === "finished" && event.outcome !== "done") return "";
      const own = headerLine(event.columns);
      const start = header === undefined ? own : "";
      header ??= own;
      if (event.type === "finished" || own !== header) return start;
      const numeric = event.columns.map(({ typeId }) => NUMERIC_TYPES.includes(typeId));
      const name = cell(event.name);
      const rows = event.rows.map((row) =>
        line([name, ...row.map((value, at) => cell(value, numeric[at]))]),
      );
      return start + rows.join("");
    },
    end: () => "",
    refusal(columns) {
      if (headerLine(columns) === header) return undefined;
      return new CliError(
        "usage",
        "The statement ran, but its rows are left out: their columns are not those of the CSV header. " +
          "Name the columns in the statement, or use --format json.",
      );
    },
  };
}

function line(cells: readonly string[]): string {
  return `${cells.join(",")}\n`;
}

/** As in PostgreSQL's own CSV, NULL is nothing and the empty string is `""`. */
function cell(value: QueryValue, numeric = false): string {
  if (value === null) return "";
  const text = String(value);
  if (numeric && NUMBER.test(text)) return text;
  const inert = FORMULA.test(text) ? `'${text}` : text;
  return /^$|[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
