const cleanups: Array<() => unknown> = [];

/** Runs `cleanup` after every test file. Files share their modules, so `afterAll` would run it once. */
export function afterEachFile(cleanup: () => unknown): void {
  cleanups.unshift(cleanup);
}

export async function runCleanups(): Promise<void> {
  for (const cleanup of cleanups) await cleanup();
}
