// Outputs appear whole or not at all: they are written under a temporary name, then renamed.
import { rmSync } from 'node:fs';
import { access, constants, mkdir, open, realpath, rename, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';

export interface Output {
  /** The name that the file will have. */
  path: string;
  /** Appends, or overwrites bytes at `position`. An append takes its place when it is called. */
  write(data: Uint8Array | string, position?: number): Promise<void>;
}

const unfinished = new Set<string>();
process.on('exit', () => {
  for (const path of unfinished) rmSync(path, { force: true });
});

/** Checks, before the long work, that the path can be written and is none of the inputs. Creates its folder. */
export async function checkOutput(path: string, inputs: readonly string[]): Promise<void> {
  if (path === '') throw new MvaError('The name of the output is empty.');
  await withFileErrors('write', path, async () => {
    await mkdir(dirname(path), { recursive: true });
    await access(dirname(path), constants.W_OK);
  });
  const existing = await stat(path).catch(() => undefined);
  if (!existing) return;
  if (!existing.isFile())
    throw new MvaError(`Cannot write ${path}: it is ${existing.isDirectory() ? 'a folder' : 'no plain file'}.`);
  for (const input of inputs) {
    const other = await stat(input).catch(() => undefined);
    if (other?.ino === existing.ino && other.dev === existing.dev) {
      throw new MvaError(`The output ${path} would replace the input ${input}. Choose another name.`);
    }
  }
}

/** Runs `fill` on a new file, which takes the name `path` only if `fill` succeeds. */
export async function withOutput<T>(path: string, fill: (output: Output) => Promise<T>): Promise<T> {
  await checkOutput(path, []);
  const target = await realpath(path).catch(() => path);
  const tag = `${process.pid}-${process.hrtime.bigint().toString(36)}`;
  const temporary = join(dirname(target), `.${basename(target).slice(0, 100)}.${tag}.part`);
  const writing = <R>(action: () => Promise<R>): Promise<R> => withFileErrors('write', path, action);

  unfinished.add(temporary);
  const file = await writing(() => open(temporary, 'wx'));
  let size = 0;
  const write = (data: Uint8Array | string, position = size): Promise<void> => {
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    size = Math.max(size, position + bytes.length);
    return writing(async () => {
      for (let done = 0; done < bytes.length; ) {
        done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
      }
    });
  };
  try {
    const result = await fill({ path, write });
    await writing(() => file.close().then(() => rename(temporary, target)));
    return result;
  } finally {
    await file.close();
    rmSync(temporary, { force: true });
    unfinished.delete(temporary);
  }
}

export function writeWhole(path: string, data: Uint8Array | string): Promise<void> {
  return withOutput(path, (output) => output.write(data));
}

/** What `--outputfile` has in every command. */
export const OUTPUT_FILE = { type: 'string', value: 'FILE', aliases: ['-o', '-out', '--output'] } as const;

/** The files that some sources and models were read from, which no output may replace. */
export function pathsOf(inputs: readonly { path?: string }[]): string[] {
  return inputs.flatMap(({ path }) => path ?? []);
}
