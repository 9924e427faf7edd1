// An application that was written against the release. It runs on the build in the folder that its
// argument names, and does what the parent process asks.
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";

const entry = createRequire(join(process.argv[2], "package.json")).resolve("msdb");
const { openFleet } = await import(pathToFileURL(entry));

let fleet;
let worker;
const stopping = new AbortController();
const running = [];
const traffic = { served: 0, errors: [] };

async function sql(name, text) {
  return (await (await fleet.pool(name, "appusr")).query(text)).rows;
}

async function serve(name) {
  while (!stopping.signal.aborted) {
    try {
      await sql(name, "INSERT INTO visits DEFAULT VALUES");
      traffic.served += 1;
    } catch (error) {
      traffic.errors.push(error.message);
    }
    await sleep(50);
  }
}

const actions = {
  async open() {
    fleet = await openFleet();
  },
  fleet: (method, ...args) => fleet[method](...args),
  registry: (method, ...args) => fleet.registry[method](...args),
  migrate: (options) =>
    fleet.migrate({ ...options, onProgress: (event) => process.send({ event }) }),
  sql,
  serve: (name) => void running.push(serve(name)),
  startWorker() {
    const stop = new AbortController();
    worker = { stop, result: fleet.work({ signal: stop.signal }) };
  },
  stopWorker() {
    worker.stop.abort();
    return worker.result;
  },
  async close() {
    stopping.abort();
    await Promise.all(running);
    await fleet.close();
    return traffic;
  },
};

process.on("message", async ({ id, action, args }) => {
  try {
    process.send({ id, result: await actions[action](...args) });
  } catch (error) {
    process.send({ id, error: error.stack });
  }
});
process.on("disconnect", () => process.exit());
