export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1);
  return middle.reduce((sum, value) => sum + value) / middle.length;
}

export interface Timing {
  median: number;
  least: number;
  most: number;
}

export function timingOf(samples: readonly number[]): Timing {
  return { median: median(samples), least: Math.min(...samples), most: Math.max(...samples) };
}

/** Gives what it measured in one round, or nothing if it sits that round out. */
export type Trial = (round: number) => Promise<number | undefined>;

/** Each round starts with another trial, so that drift in the machine hits all alike. */
export async function interleave<const Trials extends readonly Trial[]>(
  rounds: number,
  trials: Trials,
): Promise<{ [Index in keyof Trials]: Timing }> {
  const entries = trials.map((trial) => ({ trial, samples: [] as number[] }));
  for (let round = 0; round < rounds; round++) {
    const first = round % entries.length;
    for (const { trial, samples } of [...entries.slice(first), ...entries.slice(0, first)]) {
      const sample = await trial(round);
      if (sample !== undefined) samples.push(sample);
    }
  }
  return entries.map(({ samples }) => timingOf(samples)) as { [Index in keyof Trials]: Timing };
}
