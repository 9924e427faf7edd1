import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

const HOST = "127.0.0.1";

export interface ProxyOptions {
  /** Added to every round trip, half in each direction. Default: 0. */
  roundTripMs?: number;
}

export interface TcpProxy {
  /** The URL that it was given, leading through the proxy. */
  url: string;
  port: number;
  /** How many connections it has accepted so far, and how many of them are open. */
  readonly accepted: number;
  readonly open: number;
  /** How many times a client has sent something and got an answer. A goodbye gets none. */
  readonly roundTrips: number;
  /**
   * Holds back all bytes and hang-ups until `restore`, as a network that drops packets does. With
   * `"open"`, new connections still work, as after a firewall has forgotten the old connections.
   */
  silence(which?: "all" | "open"): void;
  /** Closes the open connections at both ends. */
  cut(): void;
  /** Cuts the connections and closes the port until `restore`, as a server that is down does. */
  refuse(): Promise<void>;
  /** Ends `silence` and `refuse`. What was held back arrives now. */
  restore(): Promise<void>;
  stop(): Promise<void>;
}

interface Link {
  sockets: Socket[];
  /** The deliveries that wait for the end of a silence. */
  held: Array<() => void> | undefined;
}

/** A proxy on loopback in front of the server in `url`. It can delay, go silent and cut. */
export async function startProxy(url: string, options: ProxyOptions = {}): Promise<TcpProxy> {
  const { hostname, port: serverPort } = new URL(url);
  const delayMs = (options.roundTripMs ?? 0) / 2;
  const links = new Set<Link>();
  let accepted = 0;
  let roundTrips = 0;
  let isSilent = false;

  const listener = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const server = connect({ host: hostname, port: Number(serverPort), noDelay: true });
    const link: Link = { sockets: [client, server], held: isSilent ? [] : undefined };
    accepted++;
    links.add(link);
    let isAsking = false;
    client.on("data", () => {
      isAsking = true;
    });
    server.on("data", () => {
      if (isAsking) roundTrips++;
      isAsking = false;
    });
    forward(client, server, link, delayMs);
    forward(server, client, link, delayMs);
    const forget = (): void => void (client.closed && server.closed && links.delete(link));
    for (const socket of link.sockets) socket.on("error", () => {}).on("close", forget);
  });
  await once(listener.listen(0, HOST), "listening");
  const { port } = listener.address() as AddressInfo;

  function cut(): void {
    for (const { sockets } of links) for (const socket of sockets) socket.destroy();
  }

  async function refuse(): Promise<void> {
    const closed = new Promise((resolve) => listener.close(resolve));
    cut();
    await closed;
  }

  return {
    url: Object.assign(new URL(url), { host: `${HOST}:${port}` }).href,
    port,
    get accepted() {
      return accepted;
    },
    get roundTrips() {
      return roundTrips;
    },
    get open() {
      return links.size;
    },
    silence(which = "all") {
      isSilent = which === "all";
      for (const link of links) link.held ??= [];
    },
    cut,
    refuse,
    async restore() {
      isSilent = false;
      for (const link of links) {
        for (const deliver of link.held ?? []) deliver();
        link.held = undefined;
      }
      if (!listener.listening) await once(listener.listen(port, HOST), "listening");
    },
    stop: refuse,
  };
}

function forward(from: Socket, to: Socket, link: Link, delayMs: number): void {
  const send = (deliver: () => void): void => {
    const arrive = (): void => void (link.held ? link.held.push(deliver) : deliver());
    // Timers of one length fire in the order in which they were set.
    if (delayMs > 0) setTimeout(arrive, delayMs);
    else arrive();
  };
  from.on("data", (bytes) => send(() => to.write(bytes)));
  from.on("end", () => send(() => to.end()));
  from.on("close", () => send(() => to.destroySoon()));
}
