import pg from "pg";

type Parser = (text: string) => unknown;

/** pg's types describe this member wrongly. */
const { arrayParser } = pg.types as unknown as {
  arrayParser: { create(text: string, element: Parser): { parse(): unknown[] } };
};

/** Each type that msdb's queries read as more than text: its OID, its array's OID, its parser. */
const TYPES: ReadonlyArray<[number, number, Parser]> = [
  [16, 1000, (text) => text === "t"], // boolean
  [17, 1001, (text) => Buffer.from(text.slice(2), "hex")], // bytea
  [20, 1016, String], // bigint
  [21, 1005, Number], // smallint
  [23, 1007, Number], // integer
  [25, 1009, String], // text
  [26, 1028, Number], // oid
  [114, 199, JSON.parse], // json
  [700, 1021, Number], // real
  [701, 1022, Number], // double precision
  [1043, 1015, String], // varchar
  [1184, 1185, (text) => new Date(text.replace(" ", "T").replace(/[+-]\d\d$/, "$&:00"))], // timestamptz
  [2950, 2951, String], // uuid
  [3802, 3807, JSON.parse], // jsonb
];

const PARSERS = new Map(
  TYPES.flatMap(
    ([oid, arrayOid, parse]): Array<[number, Parser]> => [
      [oid, parse],
      [arrayOid, (text) => arrayParser.create(text, parse).parse()],
    ],
  ),
);

/** Takes the place of pg's table of parsers, which is global and which applications change. */
export function ownParser(oid: number): Parser {
  return PARSERS.get(oid) ?? String;
}
