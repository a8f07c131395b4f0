// The registry of table formats. A new format is one folder, and one entry here.
import { statSync } from 'node:fs';
import { FileError } from '../core/errors.ts';
import { readFirstBytes } from './files/ranges.ts';
import type { Format } from './format.ts';

const startsWith =
  (mark: RegExp) =>
  (head: Uint8Array): boolean =>
    mark.test(Buffer.from(head.subarray(0, 512)).toString('latin1'));

const ROOT: Format = {
  name: 'ROOT',
  extensions: ['.root'],
  listTrees: async (path) => (await import('./root/source.ts')).listTrees(path),
  listObjects: async (path) => (await import('./root/source.ts')).listObjects(path),
  // The word is followed by the version, whose first byte is zero; in a text file it would be a character.
  recognises: startsWith(/^root\0/),
  openSource: async (path, options) => (await import('./root/source.ts')).openRootSource(path, options),
  openSink: async (output, options) => (await import('./root/sink.ts')).openRootSink(output, options),
};

const PARQUET: Format = {
  name: 'Parquet',
  extensions: ['.parquet', '.pq'],
  // The byte after the mark starts a page header or the footer. It tells the file from a CSV with a column PAR1.
  recognises: startsWith(/^PAR[1E][^ -~\t\n\r]/),
  openSource: async (path) => (await import('./parquet/source.ts')).openParquetSource(path),
  openSink: async (output, options) => (await import('./parquet/sink.ts')).openParquetSink(output, options),
};

const PARQUET_FOLDER: Format = {
  ...PARQUET,
  openSource: async (path, options) => (await import('./parquet/folder.ts')).openParquetFolder(path, options),
};

const HDF5: Format = {
  name: 'HDF5',
  extensions: [],
  recognises: startsWith(/^\x89HDF\r\n/),
  listTrees: async (path) => (await import('./hdf5/source.ts')).listHdf5Tables(path),
  openSource: async (path, options) => (await import('./hdf5/source.ts')).openHdf5Source(path, options),
};

const NUMPY: Format = {
  name: 'NumPy',
  extensions: [],
  // An .npz file is a zip archive. The name of its first member follows a header of 30 bytes.
  recognises: startsWith(/^(PK\cC\cD.{26}[^\0]*\.npy|\x93NUMPY)/s),
  listTrees: async (path) => (await import('./numpy/source.ts')).listNumpyTables(path),
  openSource: async (path, options) => (await import('./numpy/source.ts')).openNumpySource(path, options),
};

const ARROW: Format = {
  name: 'Arrow',
  extensions: [],
  // A file starts with the word, and a stream with four bytes of ones.
  recognises: startsWith(/^(ARROW1\0|\xff{4})/),
  openSource: async (path) => (await import('./arrow/source.ts')).openArrowSource(path),
};

const CSV: Format = {
  name: 'CSV',
  extensions: ['.csv', '.tsv', '.csv.gz', '.tsv.gz'],
  recognises: () => true,
  openSource: async (path, options) => (await import('./csv/source.ts')).openCsvSource(path, options),
  openSink: async (output, options) => (await import('./csv/sink.ts')).openCsvSink(output, options),
};

/**
 * The first format that recognises a file reads it. CSV takes any file, so it comes last. Each format loads its reader
 * and its writer only when they are used.
 */
export const TABLE_FORMATS: readonly Format[] = [ROOT, PARQUET, HDF5, NUMPY, ARROW, CSV];

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The format of an input, which is told from its content. */
export async function formatOf(path: string): Promise<Format> {
  if (isFolder(path)) return PARQUET_FOLDER;
  const head = await readFirstBytes(path);
  if (head.length === 0) throw new FileError(`${path} is empty.`);
  return TABLE_FORMATS.find((format) => format.recognises(head)) ?? CSV;
}
