import picocolors from "picocolors";
import type { Stream, Terminal } from "./terminal.ts";

export type Colors = ReturnType<typeof picocolors.createColors>;

export function colorsFor(stream: Stream, env: Terminal["env"]): Colors {
  const forced = env.FORCE_COLOR !== undefined && env.FORCE_COLOR !== "0";
  const capable = stream.isTTY === true && env.TERM !== "dumb";
  return picocolors.createColors(!env.NO_COLOR && (forced || capable));
}
