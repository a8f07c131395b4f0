import { MvaError, messageOf } from '../core/errors.ts';

const CAUSES: Record<string, string> = {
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
export async function withFileErrors<T>(verb: 'read' | 'write', path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error && 'code' in error)) throw error;
    throw new MvaError(`Cannot ${verb} ${path}: ${CAUSES[String(error.code)] ?? messageOf(error)}.`, { cause: error });
  }
}
