import { setTimeout } from "node:timers/promises";
import { GeneralError, type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import pg from "pg";
import { FleetError } from "../errors.ts";

export type Queryable = Pick<pg.Pool, "query">;

/** Registry queries are short, and these come on top of the server's budget. */
const CONNECTIONS = 3;
const BUSY = ["53300", "57P03"];
const RESTARTING = ["ECONNREFUSED", "ECONNRESET", "ENOENT"];
/** What pg says, with no code, when the server goes during a login. */
const CUT_SHORT = "Connection terminated unexpectedly";
const CONNECT_RETRIES = 8;

/** The admin's connections to the registry. */
export class RegistryDatabase implements Queryable {
  readonly config: pg.ClientConfig;
  readonly #pool: pg.Pool;
  #hasAnswered = false;

  constructor(config: pg.ClientConfig) {
    this.config = config;
    this.#pool = new pg.Pool({ ...config, max: CONNECTIONS, allowExitOnIdle: true });
    // A lost connection shows in the query that it fails; the pool then opens another.
    this.#pool.on("error", () => {});
    this.#pool.on("connect", (client) => client.on("error", () => {}));
  }

  readonly query = ((text: string, values?: unknown[]) =>
    this.#withClient((client) => client.query(text, values))) as Queryable["query"];

  /** `work` must use only the connection that it is given, or it could wait for itself. */
  transaction<Result>(work: (db: Queryable) => Promise<Result>): Promise<Result> {
    return this.#withClient(async (client) => {
      await client.query("BEGIN ISOLATION LEVEL READ COMMITTED");
      try {
        const result = await work(client);
        await client.query("COMMIT");
        return result;
      } catch (error) {
        await client.query("ROLLBACK").catch(() => {});
        throw error;
      }
    });
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #withClient<Result>(work: (client: pg.PoolClient) => Promise<Result>): Promise<Result> {
    const client = await this.#connect();
    let lost = false;
    const onError = (): void => {
      lost = true;
    };
    client.on("error", onError);
    try {
      return await work(client);
    } catch (error) {
      lost ||= /^(08|57P)/.test(sqlStateOf(error) ?? "");
      throw lost && GeneralError.is(toError(error)) ? connectionLost(error) : error;
    } finally {
      client.off("error", onError);
      client.release(lost);
    }
  }

  async #connect(): Promise<pg.PoolClient> {
    for (let attempt = 0; ; attempt++) {
      try {
        const client = await this.#pool.connect();
        this.#hasAnswered = true;
        return client;
      } catch (error) {
        const code = sqlStateOf(error) ?? (error as NodeJS.ErrnoException).code ?? "";
        const gone = RESTARTING.includes(code) || toError(error).message === CUT_SHORT;
        const passing = BUSY.includes(code) || (this.#hasAnswered && gone);
        if (!passing || attempt === CONNECT_RETRIES) throw error;
        await setTimeout(Math.min(50 * 2 ** attempt, 3_000) * (0.5 + Math.random()));
      }
    }
  }
}

function connectionLost(cause: unknown): MsdbError {
  const message = `The connection to the registry was lost (${toError(cause).message}). Try again.`;
  return new FleetError("registry_unusable", message, { cause });
}
