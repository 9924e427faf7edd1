// The few messages of PostgreSQL's protocol that msdb reads or writes itself.

const CANCEL_CODE = 80877102;

export const TERMINATE = message("X");

const READY_AND_IDLE = message("Z", Buffer.from("I"));

/** Whether these bytes from a server end by saying that the session is idle, outside a transaction. */
export function endsWithIdle(bytes: Buffer): boolean {
  const start = bytes.length - READY_AND_IDLE.length;
  for (let index = 0; index < READY_AND_IDLE.length; index++) {
    if (bytes[start + index] !== READY_AND_IDLE[index]) return false;
  }
  return true;
}

export function cancelRequest(processID: number, secretKey: number): Buffer {
  return int32s(16, CANCEL_CODE, processID, secretKey);
}

/** The process that a connection's first message wants to cancel, unless it is a login. */
export function cancelledProcess(first: Buffer): number | undefined {
  return first.readInt32BE(4) === CANCEL_CODE ? first.readInt32BE(8) : undefined;
}

/** What a server answers to a login that needs no password. */
export function greeting(
  parameters: ReadonlyMap<string, string>,
  processID: number,
  secretKey: number,
): Buffer {
  return Buffer.concat([
    message("R", int32s(0)),
    ...[...parameters].map(([name, value]) => message("S", Buffer.from(`${name}\0${value}\0`))),
    message("K", int32s(processID, secretKey)),
    READY_AND_IDLE,
  ]);
}

function message(type: string, body: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.concat([Buffer.from(type), int32s(body.length + 4), body]);
}

function int32s(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  for (const [index, value] of values.entries()) bytes.writeInt32BE(value, index * 4);
  return bytes;
}
