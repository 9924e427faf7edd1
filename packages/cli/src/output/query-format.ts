import type { MsdbError } from "@msdb/errors";
import type { QueryColumn, QueryEvent } from "@msdb/fleet";

/** Turns a query's events into text, piece by piece. */
export interface QueryFormat {
  next(event: QueryEvent): string;
  end(): string;
  /** Why rows with these columns were left out, if they were. */
  refusal?(columns: readonly QueryColumn[]): MsdbError | undefined;
}

/** The instance's column first, under a name that none of the statement's has. */
export function headerOf(columns: readonly QueryColumn[]): string[] {
  const names = columns.map(({ name }) => name);
  let own = "instance";
  while (names.includes(own)) own = `_${own}`;
  return [own, ...names];
}

/** One document. Rows are arrays, so that two columns may have one name. */
export function jsonFormat(): QueryFormat {
  const opening = '{"instances": [';
  let started = false;
  let inRows = false;
  const fields = (values: object): string => JSON.stringify(values).slice(1, -1);
  return {
    next(event) {
      const { name, columns } = event;
      const head = `${started ? "," : opening}\n  {${fields({ name, columns })},"rows":[`;
      const wasInRows = inRows;
      [started, inRows] = [true, event.type === "rows"];
      if (event.type === "rows") {
        const rows = event.rows.map((row) => `\n    ${JSON.stringify(row)}`);
        return (wasInRows ? "," : head) + rows.join(",");
      }
      const { outcome, command, rowCount, error } = event;
      return `${wasInRows ? "\n  " : head}],${fields({ outcome, command, rowCount, error })}}`;
    },
    end: () => `${started ? "\n" : opening}]}\n`,
  };
}
