// Outputs appear whole or not at all: they are written under a temporary name, then renamed.
import { rmSync } from 'node:fs';
import { access, constants, mkdir, open, realpath, rename, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import { readFirstBytes } from './files/ranges.ts';

export interface Output {
  /** The name that the file will have. */
  path: string;
  /** Appends, or overwrites bytes at `position`. Appends are stored in the order of the calls. */
  write(data: Uint8Array | string, position?: number): Promise<void>;
}

const unfinished = new Set<string>();
process.on('exit', () => {
  for (const path of unfinished) rmSync(path, { force: true });
});

/**
 * What an existing file must be for an output to replace it. A file that the user has named must be of the output's
 * kind. A file whose name mva has chosen must be mva's own earlier output.
 */
export interface Replaceable {
  /** Completes the sentence "The file is not ...". */
  description: string;
  /** `head` holds the first bytes of the file, with one character for each byte. */
  matches(head: string, path: string): boolean | Promise<boolean>;
}

/** A kind of file that is recognised by its first bytes. */
export function beginningWith(signature: RegExp, description: string): Replaceable {
  return { description, matches: (head) => signature.test(head) };
}

/** Whether the path is free, or holds nothing that would be lost. */
export async function mayReplace(path: string, kind: Replaceable): Promise<boolean> {
  const existing = await stat(path).catch(() => undefined);
  if (!existing?.isFile() || existing.size === 0) return true;
  try {
    return await kind.matches(Buffer.from(await readFirstBytes(path)).toString('latin1'), path);
  } catch (error) {
    if (error instanceof MvaError) return false;
    throw error;
  }
}

/** Checks, before the long work, that the path can be written without the loss of an input or of any other file. */
export async function checkOutput(path: string, inputs: readonly string[], kind?: Replaceable): Promise<void> {
  const existing = await prepareOutput(path);
  if (!existing) return;
  for (const input of inputs) {
    const other = await stat(input).catch(() => undefined);
    if (other?.ino === existing.ino && other.dev === existing.dev) {
      throw new MvaError(`The output ${path} would replace the input ${input}. Choose another name.`);
    }
  }
  if (kind && !(await mayReplace(path, kind))) {
    throw new MvaError(
      `${path} exists and is not ${kind.description}, so it is not replaced. Choose another name, or remove the file.`,
    );
  }
}

/**
 * Creates the folder of an output and checks that it can be written. Gives the status of the file that is there, if
 * any.
 */
export async function prepareOutput(
  path: string,
): Promise<Record<'ino' | 'dev' | 'mode' | 'uid' | 'gid', number> | undefined> {
  if (path === '') throw new MvaError('The name of the output is empty.');
  await withFileErrors('write', path, async () => {
    await mkdir(dirname(path), { recursive: true });
    await access(dirname(path), constants.W_OK);
  });
  const existing = await stat(path).catch(() => undefined);
  if (!existing) return undefined;
  if (!existing.isFile())
    throw new MvaError(`Cannot write ${path}: it is ${existing.isDirectory() ? 'a folder' : 'not a plain file'}.`);
  await withFileErrors('write', path, () => access(path, constants.W_OK));
  return existing;
}

/**
 * Runs `fill` on a new file, which takes the name `path` only if `fill` succeeds. It keeps the permissions of a file
 * that it replaces.
 */
export async function withOutput<T>(path: string, fill: (output: Output) => Promise<T>): Promise<T> {
  const replaced = await prepareOutput(path);
  const target = await realpath(path).catch(() => path);
  const tag = `${process.pid}-${process.hrtime.bigint().toString(36)}`;
  const temporary = join(dirname(target), `.${basename(target).slice(0, 100)}.${tag}.part`);
  const writing = <R>(action: () => Promise<R>): Promise<R> => withFileErrors('write', path, action);

  unfinished.add(temporary);
  const file = await writing(() => open(temporary, 'wx', replaced?.mode));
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
    if (replaced) {
      // Only the superuser may give a file away, and some file systems have no owners or permissions at all.
      await file.chown(replaced.uid, replaced.gid).catch(() => file.chown(-1, replaced.gid).catch(() => {}));
      await file.chmod(replaced.mode).catch(() => {});
    }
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

/** The parts of `--outputfile` that are the same in every command. */
export const OUTPUT_FILE = { type: 'string', value: 'FILE', aliases: ['-o', '-out', '--output'] } as const;

/** The files that some sources and models were read from, which no output may replace. */
export function pathsOf(inputs: readonly { path?: string; otherFiles?: readonly string[] }[]): string[] {
  return inputs.flatMap(({ path, otherFiles = [] }) => (path === undefined ? [] : [path, ...otherFiles]));
}
