import { ExitCode } from "./exit-code.ts";
import { runCli } from "./program.ts";

/** Runs this process's command line, on its streams and signals. */
export async function runProcess(): Promise<void> {
  const interruption = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.on(signal, () => {
      // The first one cancels the running statements. The second does not wait for that.
      if (interruption.signal.aborted) process.exit(ExitCode.interrupted);
      interruption.abort();
    });
  }

  // A reader that leaves early, as in `msdb instance list | head`, must not cut database work short.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") throw error;
    });
  }

  process.exitCode = await runCli(process.argv.slice(2), {
    cwd: process.cwd(),
    env: process.env,
    stdout: process.stdout,
    stderr: process.stderr,
    signal: interruption.signal,
  });
}
