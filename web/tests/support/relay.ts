import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

type Behaviour = 'pass' | 'refuse' | 'swallow' | 502 | 503 | 504;

/** A TCP relay on loopback, in front of a test's server, that fails as networks and proxies do. */
export class Relay {
  url = '';
  /** What it does with new connections. */
  behaviour: Behaviour = 'pass';
  /** How many answers `loseAnswerTo` has lost. */
  lostAnswers = 0;

  private readonly sockets = new Set<Socket>();
  private readonly stalled = new WeakSet<Socket>();
  private readonly listener = createServer({ noDelay: true }, (client) => this.serve(client));
  private doomed?: string;

  private constructor(private readonly port: number) {}

  static async start(serverUrl: string): Promise<Relay> {
    const relay = new Relay(Number(new URL(serverUrl).port));
    await once(relay.listener.listen(0, '127.0.0.1'), 'listening');
    relay.url = `http://127.0.0.1:${(relay.listener.address() as AddressInfo).port}/`;
    return relay;
  }

  /** Breaks every open connection. */
  cut(then: Behaviour): void {
    this.behaviour = then;
    for (const socket of this.sockets) socket.destroy();
  }

  /** Leaves every open connection open, and never again passes a byte on it. */
  stall(then: Behaviour): void {
    this.behaviour = then;
    for (const socket of this.sockets) this.stalled.add(socket);
  }

  /** Passes the next call of `method` on, and breaks its connection in the middle of the answer. */
  loseAnswerTo(method: string): void {
    this.doomed = `/${method} HTTP/1.1`;
  }

  close(): void {
    this.cut('refuse');
    this.listener.close();
  }

  private track(socket: Socket): Socket {
    this.sockets.add(socket);
    return socket.on('error', () => undefined).on('close', () => this.sockets.delete(socket));
  }

  private serve(client: Socket): void {
    const { behaviour } = this;
    this.track(client);
    if (behaviour === 'refuse') client.destroy();
    else if (behaviour === 'swallow') client.resume();
    else if (behaviour === 'pass') this.join(client);
    else {
      const answer = `HTTP/1.1 ${behaviour} No server\r\ncontent-length: 0\r\nconnection: close\r\n\r\n`;
      client.once('data', () => client.end(answer));
    }
  }

  private join(client: Socket): void {
    const server = this.track(connect({ host: '127.0.0.1', port: this.port, noDelay: true }));
    let losing = false;
    client.on('data', (bytes) => {
      if (this.doomed && bytes.includes(this.doomed)) [losing, this.doomed] = [true, undefined];
      if (!this.stalled.has(client)) server.write(bytes);
    });
    server.on('data', (bytes) => {
      if (this.stalled.has(client) || client.writableEnded) return;
      if (!losing) return void client.write(bytes);
      // Only the status is lost. With no answer at all, the browser itself would send again.
      const status = bytes.indexOf('grpc-status');
      if (status < 0) return void client.write(bytes);
      this.lostAnswers++;
      client.end(bytes.subarray(0, status));
    });
    client.on('close', () => server.destroy());
    server.on('close', () => this.stalled.has(client) || client.end());
  }
}
