import { MvaError } from '../core/errors.ts';
import { withFileErrors } from './file-error.ts';

/** Bytes that break the format, or one of our limits. The message is a clause; `reading` adds the file. */
export class Damage extends Error {}

/** A sound file of a kind that we cannot read. The message is a clause too. */
export class Unsupported extends Error {}

/** On a basket, a page or any other object, as in ROOT. A larger declared size is refused before anything is allocated. */
export const MAX_OBJECT_BYTES = 2 ** 30;
/** How deep objects, directories and fields may nest. */
export const MAX_NESTING = 100;

export function check(holds: unknown, fault: string): asserts holds {
  if (!holds) throw new Damage(fault);
}

/** Runs code that reads a binary file, and puts its failure into plain words. */
export async function readingFile<T>(path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await withFileErrors('read', path, action);
  } catch (error) {
    if (error instanceof Unsupported) {
      throw new MvaError(`Cannot read ${path}: ${error.message}. Copy it to a TTree with RDataFrame's Snapshot.`);
    }
    if (!(error instanceof Damage)) throw error;
    throw new MvaError(`${path} is damaged: ${error.message}. Copy or make the file again.`, { cause: error });
  }
}
