import type { Colors } from "../colors.ts";
import { headerOf, type QueryFormat } from "./query-format.ts";
import { type Cell, table } from "./table.ts";

/** Aligning takes all the rows, so a long result comes as several tables. */
const PAGE_ROWS = 1_000;
const PAGE_CHARACTERS = 1_000_000;

export function tableFormat(colors: Colors): QueryFormat {
  let header: string[] = [];
  let page: Cell[][] = [];
  let characters = 0;
  let printed = false;

  function flush(): string {
    if (page.length === 0) return "";
    const titles = header.map((value) => ({ value, paint: colors.dim }));
    const text = `${printed ? "\n" : ""}${table([titles, ...page])}\n`;
    [page, characters, printed] = [[], 0, true];
    return text;
  }

  function add(titles: string[], rows: ReadonlyArray<Array<string | null>>): string {
    let text = titles.join("\0") === header.join("\0") ? "" : flush();
    header = titles;
    for (const row of rows) {
      page.push(row.map((value) => value ?? { value: "NULL", paint: colors.dim }));
      for (const value of row) characters += value?.length ?? 0;
      if (page.length >= PAGE_ROWS || characters >= PAGE_CHARACTERS) text += flush();
    }
    return text;
  }

  let answered = false;
  return {
    next(event) {
      const { name, columns } = event;
      if (event.type === "rows") {
        const rows = event.rows.map((row) => [
          name,
          ...row.map((value) => (value === null ? null : String(value))),
        ]);
        return add(headerOf(columns), rows);
      }
      answered ||= event.outcome === "done";
      if (event.outcome !== "done" || columns.length > 0) return "";
      return add(
        ["instance", "result"],
        [[name, [event.command, event.rowCount].join(" ").trim()]],
      );
    },
    end: () => flush() || (printed || !answered ? "" : "No rows.\n"),
  };
}
