// Checks on the content of a file, for data files and weightfiles alike. A fault is raised as a clause where it is
// found, and `reading` makes a sentence of it that names the file.
import { Damage, FileError, translatingErrors, Unsupported } from './errors.ts';

/** The largest basket, page or other object, as in ROOT. A larger declared size is refused before any allocation. */
export const MAX_OBJECT_BYTES = 2 ** 30;

/** How deep the objects, directories and fields of a data file may nest. */
export const MAX_NESTING = 100;

/** Raises `Damage` unless the condition holds. A description that is costly to build may be given as a function. */
export function must(holds: unknown, fault: string | (() => string)): asserts holds {
  if (!holds) throw new Damage(typeof fault === 'string' ? fault : fault());
}

export function mustHaveLength(name: string, items: ArrayLike<unknown>, length: number): void {
  must(items.length === length, () => `'${name}' has ${items.length} entries, not ${length}`);
}

/** Raises `Unsupported` unless the condition holds. `feature` completes the clause "it uses ...". */
export function supported(holds: boolean, feature: string): asserts holds {
  if (!holds) throw new Unsupported(`it uses ${feature}`);
}

const SYSTEM_ERRORS: Record<string, string> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EEXIST: 'a part of the path is a file, not a folder',
  EFBIG: 'the file exceeds the size limit',
  EISDIR: 'it is a folder',
  ENOENT: 'no such file',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EROFS: 'the file system is read-only',
  ESPIPE: 'it is a pipe, and an input is read more than once. Save it to a file first',
};

/** Runs file-system calls, and puts their failure into plain words. */
export function withFileErrors<T>(verb: 'read' | 'write', path: string, action: () => T): T {
  return translatingErrors(action, (error) => {
    if (!(error instanceof Error && 'syscall' in error && 'code' in error)) return error;
    const cause = SYSTEM_ERRORS[String(error.code)] ?? error.message;
    return new FileError(`Cannot ${verb} ${path}: ${cause}.`, { cause: error });
  });
}

/** Runs code that reads a file, and puts whatever is wrong with the file into a sentence for the user. */
export function reading<T>(path: string, action: () => T): T {
  return translatingErrors(
    () => withFileErrors('read', path, action),
    (error) => {
      if (error instanceof Unsupported) return new FileError(`${path} cannot be used: ${error.message}.`);
      const overflowed = error instanceof RangeError && /call stack/.test(error.message);
      if (!overflowed && !(error instanceof Damage)) return error;
      const fault = overflowed ? 'it is nested too deeply' : error.message;
      return new FileError(`${path} is damaged: ${fault}. Copy or make the file again.`, { cause: error });
    },
  );
}

/** The items of a generator that reads a file, with its errors worded as `reading` words them. */
export async function* readingEach<T>(path: string, items: AsyncGenerator<T>): AsyncGenerator<T> {
  try {
    for (;;) {
      const { done, value } = await reading(path, () => items.next());
      if (done) return;
      yield value;
    }
  } finally {
    await items.return(undefined);
  }
}
