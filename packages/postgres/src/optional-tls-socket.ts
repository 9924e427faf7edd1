import { isIP, Socket } from "node:net";
import { Duplex } from "node:stream";
import { type ConnectionOptions, connect as connectTls } from "node:tls";

/** The protocol's SSLRequest message. The server answers with one letter, S or N. */
const TLS_REQUEST = Buffer.from("0000000804d2162f", "hex");

/**
 * libpq's `sslmode=prefer`, which pg lacks: TLS when the server offers it, and plain text on the
 * same connection when it does not. pg takes it for an ordinary socket during the login.
 */
export class OptionalTlsSocket extends Duplex {
  readonly #tcp = new Socket();
  readonly #tls: ConnectionOptions;
  #transport: Socket = this.#tcp;

  constructor(tls: ConnectionOptions) {
    super({ allowHalfOpen: false });
    this.#tls = tls;
  }

  connect(port: number, host: string): this {
    const tcp = this.#tcp;
    tcp.on("error", (error) => this.destroy(error));
    tcp.on("close", () => this.push(null));
    tcp.connect(port, host, () => tcp.write(TLS_REQUEST));
    tcp.once("data", (answer) => {
      const letter = answer.toString("latin1");
      if (letter === "N") return this.#start(tcp);
      if (letter !== "S") return this.destroy(new Error("the answer is not PostgreSQL's"));
      const servername = isIP(host) ? undefined : host;
      const secure = connectTls({ ...this.#tls, socket: tcp, host, servername });
      secure.on("error", (error) => this.destroy(error));
      secure.once("secureConnect", () => this.#start(secure));
    });
    return this;
  }

  /** Gives the real socket to this stream's readers, so that queries need not pass two streams. */
  unwrap(): Socket {
    const transport = this.#transport.removeAllListeners("data");
    for (const reader of this.listeners("data")) transport.on("data", reader as () => void);
    // It still reports errors and the end, which a stream does only while it is read.
    this.removeAllListeners("data").resume();
    return transport;
  }

  setNoDelay(noDelay?: boolean): void {
    this.#tcp.setNoDelay(noDelay);
  }

  setKeepAlive(enable?: boolean, initialDelay?: number): void {
    this.#tcp.setKeepAlive(enable, initialDelay);
  }

  /** A plain `pg.Pool` never unwraps its sockets, and calls these as it lends and takes back. */
  ref(): void {
    this.#tcp.ref();
  }

  unref(): void {
    this.#tcp.unref();
  }

  override _read(): void {
    this.#transport.resume();
  }

  override _write(chunk: Buffer, _: BufferEncoding, done: (error?: Error | null) => void): void {
    this.#transport.write(chunk, done);
  }

  override _final(done: () => void): void {
    this.#transport.end();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#transport.destroy();
    this.#tcp.destroy();
    done(error);
  }

  #start(transport: Socket): void {
    this.#transport = transport;
    transport.on("data", (chunk) => this.push(chunk) || transport.pause());
    this.emit("connect");
  }
}
