import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { openFleet } from "msdb";
import { type ErrorClass, toError } from "msdb/errors";

type Reply = [status: number, body: unknown];

const STATUS_BY_CLASS: Partial<Record<ErrorClass, number>> = {
  invalid: 400,
  not_found: 404,
  conflict: 409,
  unavailable: 503,
};

const fleet = await openFleet();
const { instances } = await fleet.startApplication("shop");
for (const { name, error } of instances) if (error) console.error(`${name}: ${error.message}`);

/** Runs in the database of whichever tenant the request is for. */
async function query(sql: string, values: unknown[] = []): Promise<Record<string, unknown>[]> {
  const db = await fleet.currentInstance().pool("appusr");
  return (await db.query(sql, values)).rows;
}

async function serveTenant(route: string, parameters: URLSearchParams): Promise<Reply> {
  switch (route) {
    case "GET products":
      return [200, await query("SELECT sku, name, price FROM ms_appl_data.products ORDER BY sku")];
    case "GET orders":
      return [
        200,
        await query("SELECT * FROM ms_appl.order_totals ORDER BY placed_at DESC LIMIT 20"),
      ];
    case "POST orders": {
      const values = [parameters.get("sku"), parameters.get("quantity") ?? 1];
      const [order] = await query("SELECT ms_appl.place_order($1, $2) AS id", values);
      return order?.id ? [201, order] : [404, { error: "no_such_product" }];
    }
    default:
      return [404, { error: "no_such_route" }];
  }
}

async function serve({ method, url = "/" }: IncomingMessage): Promise<Reply> {
  const { pathname, searchParams } = new URL(url, "http://localhost");
  const [name, resource] = pathname.slice(1).split("/").map(decodeURIComponent);
  if (!name) return [404, { error: "no_such_route" }];
  if (method === "PUT" && resource === undefined) {
    const { to: version } = await fleet.provision({ name });
    // No migration names the tenant, so new databases can be copies of one template.
    const rename = "UPDATE ms_appl_data.products SET name = $1 WHERE sku = 'mug' AND name = 'Mug'";
    await fleet.withInstance(name, () => query(rename, [`${name} mug`]));
    return [201, { name, version }];
  }
  return fleet.withInstance(name, () => serveTenant(`${method} ${resource}`, searchParams));
}

const server = createServer(async (request, response) => {
  const [status, body] = await serve(request).catch((thrown): Reply => {
    const error = toError(thrown);
    console.error(error.message);
    return [STATUS_BY_CLASS[error.class] ?? 500, { error: error.kind }];
  });
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
});

server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, () => server.close(() => void fleet.close()));
}
