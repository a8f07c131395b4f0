// The messages between Python and the engine, over two pipes. python/mva/_engine.py is the other end.
//
// A frame is the length of a JSON header (uint32), the header, and the binary parts whose sizes the header lists.
// Numbers have the byte order of the machine.
import { readSync, writeSync } from 'node:fs';

export interface PipeFrame<Header = unknown> {
  header: Header;
  /** Each part has a buffer of its own, so that it is aligned for any typed array. */
  parts: ArrayBuffer[];
}

/** One call of the system moves less than 2 GiB. */
const MOST_BYTES = 2 ** 30;

function readBytes(pipe: number, size: number): ArrayBuffer {
  const buffer = new ArrayBuffer(size);
  for (let filled = 0; filled < size; ) {
    const count = readSync(pipe, new Uint8Array(buffer, filled, Math.min(MOST_BYTES, size - filled)));
    if (count === 0) throw new Error('The pipe has been closed.');
    filled += count;
  }
  return buffer;
}

/** Blocks until a whole frame has arrived. Throws if the pipe is closed first. */
export function readFrame(pipe: number): PipeFrame {
  const [length] = new Uint32Array(readBytes(pipe, 4));
  const { sizes, ...header } = JSON.parse(Buffer.from(readBytes(pipe, length)).toString());
  return { header, parts: sizes.map((size: number) => readBytes(pipe, size)) };
}

/** Blocks until the frame is written, so that a message also leaves in the middle of a long computation. */
export function writeFrame(pipe: number, header: object, parts: readonly ArrayBufferView[] = []): void {
  const text = Buffer.from(JSON.stringify({ ...header, sizes: parts.map(({ byteLength }) => byteLength) }));
  const start = Buffer.concat([new Uint8Array(Uint32Array.of(text.length).buffer), text]);
  for (const { buffer, byteOffset, byteLength } of [start, ...parts]) {
    for (let done = 0; done < byteLength; )
      done += writeSync(pipe, new Uint8Array(buffer, byteOffset + done, Math.min(MOST_BYTES, byteLength - done)));
  }
}

/** Ends this process at once, with the programs that it has started. Python makes it the leader of a process group. */
export function killEngine(): void {
  try {
    process.kill(-process.pid, 'SIGKILL');
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}
