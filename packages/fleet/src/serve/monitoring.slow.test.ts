import { context, metrics, SpanStatusCode, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-base";
import { expect, test, vi } from "vitest";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { startProxy } from "../../../../test/support/proxy.ts";
import { adminUrl, SECRET } from "../../../../test/support/server.ts";

class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

const project = await testProject({ "1.0.0": `${NOTES} SELECT <%= literal(divisor) %>::int;` });
const good = { divisor: "1" };

test("stats count pools, budgets and work, with no SDK", async () => {
  const fleet = await project.open();
  await fleet.provisionAll([
    { name: "a", bindings: good },
    { name: "b", bindings: { divisor: "x" } },
  ]);
  const client = await (await fleet.pool("a")).connect();
  expect(fleet.stats()).toMatchObject({
    pools: [{ instance: "a", context: "appusr", connections: 1, idle: 0, waiting: 0 }],
    servers: [{ name: "default", limit: 32, waiting: 0 }],
    migrations: { total: 2, failed: 1 },
    signUps: { total: 2, failed: 1 },
  });
  client.release();
  await fleet.close();
  expect(fleet.stats()).toMatchObject({ pools: [], servers: [{ used: 0 }] });
});

test("an SDK gets nested spans and metrics, which quote no value", async () => {
  const [exporter, reader] = [new InMemorySpanExporter(), new Reader()];
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(
    new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
  );
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  const fleet = await project.open();
  await fleet.provision({ name: "c", bindings: good });
  await expect(fleet.provision({ name: "d", bindings: { divisor: "private" } })).rejects.toThrow(
    /private/,
  );
  await (await fleet.pool("c")).query("SELECT");

  await vi.waitFor(() => expect(exporter.getFinishedSpans()).toHaveLength(6));
  const spans = exporter.getFinishedSpans();
  const nameOf = (id) => spans.find((span) => span.spanContext().spanId === id)?.name;
  expect(
    spans.map((span) => [
      span.name,
      span.attributes["msdb.instance"],
      nameOf(span.parentSpanContext?.spanId),
    ]),
  ).toEqual([
    ["msdb.migration", "c", "msdb.migrate"],
    ["msdb.migrate", "c", "msdb.provision"],
    ["msdb.provision", "c", undefined],
    ["msdb.migrate", "d", "msdb.provision"],
    ["msdb.provision", "d", undefined],
    ["msdb.pool.start", "c", undefined],
  ]);
  expect(spans[3]).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    attributes: {
      "error.type": "statement_failed",
      "db.response.status_code": "22P02",
      "msdb.version.failed": "1.0.0",
    },
  });

  const [{ metrics: collected }] = (await reader.collect()).resourceMetrics.scopeMetrics;
  const points = Object.fromEntries(collected.map((it) => [it.descriptor.name, it.dataPoints]));
  expect(points["msdb.provision.duration"]).toMatchObject([
    { attributes: { "msdb.outcome": "migrated" }, value: { count: 1 } },
    { attributes: { "msdb.outcome": "failed" }, value: { count: 1 } },
  ]);
  expect(points["msdb.pool.count"]).toMatchObject([{ value: 1 }]);
  expect(points["msdb.budget.limit"]).toMatchObject([{ value: 32 }]);
  expect(JSON.stringify(points)).not.toContain("msdb.instance");
  const told = JSON.stringify([points, spans.map((it) => [it.attributes, it.status, it.events])]);
  for (const text of ["private", SECRET, "postgres://"]) expect(told).not.toContain(text);
});

test("health names the server that is silent, recovers, and never throws", async () => {
  const proxy = await startProxy(adminUrl());
  const servers = [
    { name: "default", url: adminUrl() },
    { name: "far", url: proxy.url },
  ];
  const fleet = await project.open({ servers });
  const patiently = { timeoutMs: 60_000 };
  expect(await fleet.health(patiently)).toMatchObject({ ok: true, registry: { error: null } });

  proxy.silence();
  await vi.waitFor(
    async () =>
      expect(await fleet.health({ timeoutMs: 300 })).toMatchObject({
        ok: false,
        registry: { ok: true },
        servers: [{ ok: true }, { name: "far", ok: false, error: { kind: "unreachable" } }],
      }),
    { timeout: 60_000 },
  );
  await proxy.restore();
  await vi.waitFor(async () => expect((await fleet.health(patiently)).ok).toBe(true), {
    timeout: 60_000,
  });

  await expect(fleet.health({ timeoutMs: 0 })).rejects.toThrow(/above zero/);
  await fleet.close();
  expect(await fleet.health()).toMatchObject({
    ok: false,
    registry: { error: { kind: "closed" } },
  });
  await proxy.stop();
});
