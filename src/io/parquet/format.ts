import type { Format } from '../format.ts';

export const PARQUET: Format = {
  name: 'Parquet',
  extensions: ['.parquet', '.pq'],
  // The byte after the mark starts a page header or the footer, and tells the file from a CSV with a column PAR1.
  recognises: (head) => /^PAR(1[^ -~\t\n\r]|E[^ -~\t\n\r])/.test(String.fromCharCode(...head.subarray(0, 5))),
  openSource: async (path) => (await import('./source.ts')).openParquetSource(path),
  openSink: async (output, options) => (await import('./sink.ts')).openParquetSink(output, options),
};
