import { create, equals } from '@bufbuild/protobuf';
import { Code, type Transport } from '@connectrpc/connect';
import { Alarm, retryDelay } from './alarm';
import { Attempt, type ConnectOptions } from './attempt';
import { Call } from './call';

/**
 * A transport that sends Pliant's headers, gives each edit a request id, and repeats a call for as
 * long as the server is unavailable: an edit or a drag until it is cancelled, any other for 20
 * seconds. A stream is repeated only until its first message, or that of an edit until its end.
 */
export function createTransport(baseUrl: string, options: ConnectOptions): Transport {
  /** Resolves with the first attempt that is answered, which is still open. */
  async function persist<T>(call: Call, run: (attempt: Attempt) => Promise<T>) {
    const pause = new Alarm();
    const wake = () => pause.ring();
    call.signal.addEventListener('abort', wake);
    try {
      for (let failures = 0; ; failures++) {
        const attempt = new Attempt(baseUrl, options, call);
        try {
          const result = await run(attempt);
          attempt.answered();
          return { attempt, result };
        } catch (thrown) {
          const error = attempt.failed(thrown);
          attempt.close();
          if (error.code !== Code.Unavailable || !call.persists()) throw error;
          if (failures > 1) options.progressed?.(call, { stage: '', waiting: true });
          await pause.sleep(retryDelay(failures));
        }
      }
    } finally {
      call.signal.removeEventListener('abort', wake);
      options.progressed?.(call);
    }
  }

  return {
    async unary(method, signal, timeoutMs, header, input, context) {
      const call = new Call(method, input, header, signal, context);
      const { attempt, result } = await persist(call, ({ transport, signal, headers }) =>
        transport.unary(method, signal, timeoutMs, headers, call.message),
      );
      attempt.close();
      return result;
    },

    async stream(method, signal, timeoutMs, header, input, context) {
      const request = await input[Symbol.asyncIterator]().next();
      if (request.done) throw new Error(`${method.name} needs a request.`);
      const call = new Call(method, request.value, header, signal, context);
      const { attempt, result } = await persist(call, async ({ transport, signal, headers }) => {
        const requests = streamOf([call.message]);
        const response = await transport.stream(method, signal, timeoutMs, headers, requests);
        const answer = call.isEdit ? streamOf(await allOf(response.message)) : response.message;
        const messages = answer[Symbol.asyncIterator]();
        let first = await messages.next();
        // Heartbeats that come before it, as while a session loads, do not end the wait.
        while (!first.done && equals(method.output, first.value, create(method.output))) {
          first = await messages.next();
        }
        return { response, messages, first };
      });
      async function* read() {
        try {
          for (let next = result.first; !next.done; next = await result.messages.next()) {
            attempt.answered();
            yield next.value;
          }
        } catch (thrown) {
          throw attempt.failed(thrown);
        } finally {
          attempt.close();
        }
      }
      // A reader that stops early may never resume the generator.
      attempt.signal.addEventListener('abort', () => attempt.close());
      return { ...result.response, message: read() };
    },
  };
}

async function* streamOf<T>(values: T[]): AsyncGenerator<T> {
  yield* await Promise.resolve(values);
}

async function allOf<T>(stream: AsyncIterable<T>): Promise<T[]> {
  const values: T[] = [];
  for await (const value of stream) values.push(value);
  return values;
}
