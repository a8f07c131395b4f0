// The user's Python as a child process. Messages go over a channel of their own, so hooks may print freely.
// A message is the length of a JSON header (uint32, little-endian), the header, and the binary parts that it lists.
import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { packagePath } from '../../core/assets.ts';
import { MvaError, messageOf } from '../../core/errors.ts';
import type { PythonModel } from '../model.ts';

interface Header {
  sizes: number[];
  /** Python sends this in place of an answer if the call has failed. */
  error?: string;
  traceback?: string;
  /** The number of finished epochs. Python may send it several times before the answer. */
  epoch?: number;
}

export interface Listener {
  printed?(line: string): void;
  epoch?(done: number): void;
}

export class Bridge {
  readonly #program = process.env.MVA_PYTHON || 'python3';
  readonly #child: ChildProcess;
  readonly #channel: Socket;
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #listener: Listener;
  /** Resolves when the process has ended, and gives the reason. */
  readonly #end: Promise<string>;
  #unread: Buffer = Buffer.alloc(0);
  #lastLine = '';
  #queue: Promise<unknown> = Promise.resolve();

  constructor(threads: number, listener: Listener = {}) {
    const child = spawn(this.#program, ['-B', '-u', packagePath('python', 'mva_bridge.py')], {
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      // OpenMP's threads spin while they wait, which on a shared machine makes LightGBM many times slower.
      env: { OMP_WAIT_POLICY: 'passive', ...process.env, OMP_NUM_THREADS: String(threads) },
    });
    this.#child = child;
    this.#listener = listener;
    this.#channel = child.stdio[3] as Socket;
    // A write to a process that has died fails too; `#end` tells why it died.
    this.#channel.on('error', () => {});
    this.#chunks = this.#channel[Symbol.asyncIterator]();
    for (const input of [child.stdout, child.stderr] as Socket[]) {
      createInterface({ input }).on('line', (line) => {
        if (line.trim() === '') return;
        this.#lastLine = line;
        listener.printed?.(line);
      });
    }
    this.#end = new Promise((resolve) => {
      child.on('error', (error) =>
        resolve(`Cannot start '${this.#program}' (${messageOf(error)}). Set MVA_PYTHON to the Python to use.`),
      );
      child.on('close', (status, signal) => {
        const words = this.#lastLine && ` Its last words: ${this.#lastLine}`;
        resolve(`'${this.#program}' ended without an answer (${signal ?? `exit status ${status}`}).${words}`);
      });
    });
  }

  /** Calls a command of python/mva_bridge.py. Calls take turns, and between them the process keeps no program alive. */
  call<Answer>(
    command: string,
    fields: object,
    parts: readonly ArrayBufferView[],
  ): Promise<Answer & { parts: Buffer[] }> {
    const answer = this.#queue.then(async () => {
      this.#hold('ref');
      this.#send({ command, ...fields, sizes: parts.map(({ byteLength }) => byteLength) }, parts);
      return (await this.#receive()) as Answer & { parts: Buffer[] };
    });
    this.#queue = answer.catch(() => {}).then(() => this.#hold('unref'));
    return answer;
  }

  /** Python ends when it finds the channel closed, and so removes its temporary files as usual. */
  close(): void {
    this.#channel.destroy();
  }

  #hold(how: 'ref' | 'unref'): void {
    for (const handle of [this.#child, ...(this.#child.stdio.slice(1) as Socket[])]) handle[how]();
  }

  #send(header: Header & { command: string }, parts: readonly ArrayBufferView[]): void {
    const text = Buffer.from(JSON.stringify(header));
    for (const part of [Uint32Array.of(text.length), text, ...parts]) {
      // One write must be smaller than 2 GiB, so a large part is sent in pieces.
      for (let at = 0; at < part.byteLength; at += 2 ** 26) {
        this.#channel.write(new Uint8Array(part.buffer, part.byteOffset + at, Math.min(2 ** 26, part.byteLength - at)));
      }
    }
  }

  async #receive(): Promise<object> {
    for (;;) {
      const header: Header = JSON.parse(String(await this.#read((await this.#read(4)).readUInt32LE())));
      const parts: Buffer[] = [];
      for (const size of header.sizes) parts.push(await this.#read(size));
      if (header.error) throw new MvaError(header.error, { cause: header.traceback });
      if (header.epoch === undefined) return { ...header, parts };
      this.#listener.epoch?.(header.epoch);
    }
  }

  /** Reads the next bytes into a new buffer, so that they are aligned for any typed array. */
  async #read(size: number): Promise<Buffer> {
    const bytes = Buffer.alloc(size);
    for (let filled = 0; filled < size; ) {
      if (this.#unread.length === 0) {
        const next = await this.#chunks.next().catch(() => undefined);
        if (!next || next.done) throw new MvaError(await this.#end);
        this.#unread = next.value;
      }
      const copied = this.#unread.copy(bytes, filled);
      this.#unread = this.#unread.subarray(copied);
      filled += copied;
    }
    return bytes;
  }
}

/** Copies some rows of the columns into one array, row after row, which is the order that numpy uses. */
export function rowMajor(
  columns: readonly Float32Array[],
  rows: Uint32Array,
  scales?: PythonModel['scales'],
): Float32Array {
  const width = columns.length;
  const table = new Float32Array(rows.length * width);
  for (const [i, column] of columns.entries()) {
    const { mean, deviation } = scales?.[i] ?? { mean: 0, deviation: 1 };
    for (let r = 0; r < rows.length; r++) table[r * width + i] = (column[rows[r]] - mean) / deviation;
  }
  return table;
}
