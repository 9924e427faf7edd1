import { FIRST_LIMIT, GrowingLimit } from "./growing-limit.ts";

/** A server's name, or `undefined` for new instances that have no server yet. */
export type ServerName = string | undefined;

interface Queue {
  running: number;
  waiting: Array<{ position: number; start(): void }>;
  budget: number;
  limit: GrowingLimit;
}

/**
 * Decides when work on an instance may start. Each server has its own queue and its own limit, so a
 * slow server delays only its own instances. A `total` replaces those limits, and is shared evenly.
 */
export class Turns {
  readonly #budgets: ReadonlyMap<ServerName, number>;
  readonly #total: number | undefined;
  readonly #queues = new Map<ServerName, Queue>();
  #running = 0;

  constructor(budgets: ReadonlyMap<string, number>, total: number | undefined) {
    this.#budgets = budgets;
    this.#total = total;
  }

  /** How much work may run at once, on all servers together. */
  get limit(): number {
    if (this.#total !== undefined) return this.#total;
    const sum = [...this.#queues.values()].reduce((sum, { limit }) => sum + limit.value, 0);
    return sum || FIRST_LIMIT;
  }

  /** Waits for a turn, and gives the function that ends it. Ties go to the lowest `position`. */
  take(server: ServerName, position: number): Promise<() => void> {
    const queue = this.#queueOf(server);
    const end = (): void => {
      queue.running--;
      this.#running--;
      this.#startWaiting();
    };
    return new Promise((resolve) => {
      queue.waiting.push({ position, start: () => resolve(end) });
      this.#startWaiting();
    });
  }

  /** Times work on a server, for its limit. Call the result if the work succeeds. */
  time(server: string): () => void {
    const { limit, waiting } = this.#queueOf(server);
    const record = limit.begin();
    const startedAt = performance.now();
    return () => {
      // With nothing waiting, the duration says nothing about the limit.
      if (waiting.length > 0) record(performance.now() - startedAt);
    };
  }

  #queueOf(server: ServerName): Queue {
    const budget = this.#budgets.get(server) ?? this.#total ?? FIRST_LIMIT;
    const queue = this.#queues.get(server) ?? {
      running: 0,
      waiting: [],
      budget,
      limit: new GrowingLimit(budget),
    };
    this.#queues.set(server, queue);
    return queue;
  }

  #startWaiting(): void {
    for (let queue = this.#next(); queue; queue = this.#next()) {
      queue.running++;
      this.#running++;
      queue.waiting.shift()?.start();
    }
  }

  /** Among the queues that may start work, the queue with the least work running. */
  #next(): Queue | undefined {
    if (this.#running >= (this.#total ?? Infinity)) return undefined;
    const positionOf = ({ waiting }: Queue): number => waiting[0]?.position ?? 0;
    return [...this.#queues]
      .filter(([server, queue]) => queue.waiting.length > 0 && this.#hasRoom(server, queue))
      .map(([, queue]) => queue)
      .sort((a, b) => a.running - b.running || positionOf(a) - positionOf(b))[0];
  }

  #hasRoom(server: ServerName, { running, budget, limit }: Queue): boolean {
    if (running >= (this.#total === undefined ? limit.value : budget)) return false;
    if (server !== undefined) return true;
    // A new instance is registered only while a server could soon start on it.
    const placed = [...this.#queues].filter(([name]) => name !== undefined);
    return placed.length === 0 || placed.some(([, { waiting }]) => waiting.length === 0);
  }
}
