import { FleetError } from "./errors.ts";

/**
 * Maps in order, with at most `concurrency` items in hand, so that `items` can be a stream of any
 * length. After a throw it takes no more items, and waits for the ones that it has started.
 */
export async function mapConcurrently<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  concurrency: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  checkConcurrency(concurrency);
  const numbered = (async function* () {
    let index = 0;
    for await (const item of items) yield [index++, item] as const;
  })();
  const results: Result[] = [];
  const worker = async (): Promise<void> => {
    for await (const [index, item] of numbered) results[index] = await work(item);
  };
  const workers = await Promise.allSettled(
    Array.from({ length: Math.min(concurrency, 1_000) }, worker),
  );
  for (const ended of workers) if (ended.status === "rejected") throw ended.reason;
  return results;
}

export function checkConcurrency(concurrency: number): void {
  if (Number.isInteger(concurrency) && concurrency >= 1) return;
  const message = `The concurrency must be a whole number from 1 up, not ${concurrency}.`;
  throw new FleetError("invalid_argument", message);
}
