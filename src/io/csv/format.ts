import type { Format } from '../format.ts';

export const CSV: Format = {
  name: 'CSV',
  extensions: ['.csv', '.tsv', '.csv.gz', '.tsv.gz'],
  recognises: () => true,
  openSource: async (path, options) => (await import('./source.ts')).openCsvSource(path, options),
  openSink: async (output, options) => (await import('./sink.ts')).openCsvSink(output, options),
};
