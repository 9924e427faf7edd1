/** The letter Q, and the length of all that follows it. */
const HEADER = 5;

/** Node takes smaller buffers from a pool of its own. */
const WORTH_KEEPING = Buffer.poolSize / 2;

/** Messages for different databases differ a little in length, and should fit the same buffer. */
const STEP = 64 * 1024;

/** The buffers of answered messages. Held weakly, so that a process at rest keeps none. */
const spares: Array<WeakRef<Buffer>> = [];

export interface QueryMessage {
  bytes: Buffer;
  /** Lets a later message overwrite `bytes`. Call it at most once. */
  release(): void;
}

/**
 * The protocol's simple query, for a text in parts. pg would join the text and encode it into a
 * new buffer, which leaves two copies of a migration to the collector for every database.
 */
export function queryMessage(parts: readonly string[]): QueryMessage {
  const size = parts.reduce((sum, part) => sum + Buffer.byteLength(part), HEADER + 1);
  const large = size >= WORTH_KEEPING;
  const buffer = large ? takeSpare(size) : Buffer.allocUnsafe(size);
  let end = buffer.writeInt32BE(size - 1, buffer.write("Q"));
  for (const part of parts) end += buffer.write(part, end);
  buffer[end] = 0;
  return {
    bytes: buffer.subarray(0, size),
    release() {
      if (large) spares.push(new WeakRef(buffer));
    },
  };
}

function takeSpare(size: number): Buffer {
  while (spares.length > 0) {
    const spare = spares.pop()?.deref();
    if (spare && spare.length >= size) return spare;
  }
  return Buffer.allocUnsafeSlow(Math.ceil(size / STEP) * STEP);
}
