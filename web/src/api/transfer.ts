import { Code, ConnectError } from '@connectrpc/connect';
import { hinted } from './call';
import type { Api } from './clients';

const PIECE_BYTES = { least: 64 * 2 ** 10, most: 2 * 2 ** 20 };
/** Pieces grow until one takes about this long, so that a slow line is not taken for a dead one. */
const PIECE_MS = 500;
/** Few enough to leave the browser connections for other calls. */
const UPLOADS_AT_ONCE = 2;

/** A file of the user's, and the path that it has or gets. */
export interface LocalFile {
  path: string;
  content: Blob;
  /** Set once it has been sent. */
  uploadId?: string;
}

export interface TransferOptions {
  signal?: AbortSignal;
  /** How many bytes have been moved so far. */
  moved?: (bytes: number) => void;
}

/** Sends a file in pieces, across broken connections, and returns the upload's id. */
export async function upload(api: Api, file: Blob, options: TransferOptions = {}): Promise<string> {
  const call = hinted({ title: false, persistent: true }, options.signal);
  // A large file starts without data, so that one over the limit is refused before any is sent.
  const whole = new Uint8Array(file.size <= PIECE_BYTES.least ? await file.arrayBuffer() : []);
  const { uploadId } = await api.files.upload({ size: BigInt(file.size), data: whole }, call);
  options.moved?.(whole.length);
  for (let offset = whole.length, length = PIECE_BYTES.least; offset < file.size;) {
    const data = new Uint8Array(await file.slice(offset, offset + length).arrayBuffer());
    const start = Date.now();
    const { received } = await api.files.upload({ uploadId, offset: BigInt(offset), data }, call);
    offset = Number(received);
    options.moved?.(offset);
    const next = Date.now() - start < PIECE_MS ? 2 * length : length / 2;
    length = Math.min(Math.max(next, PIECE_BYTES.least), PIECE_BYTES.most);
  }
  return uploadId;
}

/** Sends those that have not been sent yet, and returns the ids of all, by path. */
export async function uploadAll(
  api: Api,
  files: LocalFile[],
  options: TransferOptions = {},
): Promise<Record<string, string>> {
  const failed = new AbortController();
  const signal = AbortSignal.any([failed.signal, options.signal ?? failed.signal]);
  const queue = files.values();
  let total = 0;
  const send = async () => {
    for (const file of queue) {
      let counted = 0;
      const moved = (bytes: number) => {
        total += bytes - counted;
        counted = bytes;
        options.moved?.(total);
      };
      file.uploadId ??= await upload(api, file.content, { signal, moved });
      moved(file.content.size);
    }
  };
  await Promise.all(Array.from({ length: UPLOADS_AT_ONCE }, send)).finally(() => failed.abort());
  return Object.fromEntries(files.map(({ path, uploadId = '' }) => [path, uploadId]));
}

/** Reads a session's file, going on from where it was after a broken connection. */
export async function download(
  api: Api,
  file: { sessionId: string; path: string },
  options: TransferOptions = {},
): Promise<Blob> {
  const call = hinted({ title: false }, options.signal);
  async function* pieces() {
    for (let offset = 0n, hash = ''; ;) {
      const from = offset;
      try {
        for await (const piece of api.files.download({ ...file, offset }, call)) {
          hash ||= piece.sha256;
          if (piece.sha256 && piece.sha256 !== hash) {
            throw new ConnectError(`${file.path} was replaced during the download.`, Code.Aborted);
          }
          offset += BigInt(piece.data.length);
          yield piece;
        }
        return;
      } catch (thrown) {
        if (ConnectError.from(thrown).code !== Code.Unavailable || offset === from) throw thrown;
      }
    }
  }
  return (await receive(pieces(), options)).content;
}

/** Joins the pieces of Download or ExportSession. Rejects unless the whole file has come. */
export async function receive(
  pieces: AsyncIterable<{ data: Uint8Array; fileName?: string }>,
  { moved }: TransferOptions = {},
): Promise<{ content: Blob; fileName: string }> {
  // The browser may keep blobs on disk, which it would not do with arrays.
  const parts: Blob[] = [];
  let [size, fileName] = [0, ''];
  for await (const piece of pieces) {
    parts.push(new Blob([piece.data.slice()]));
    fileName ||= piece.fileName ?? '';
    size += piece.data.length;
    moved?.(size);
  }
  return { content: new Blob(parts, { type: 'application/octet-stream' }), fileName };
}
