import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { type ParsedChunk, type ParseJob, parseChunk } from './parse.ts';
import { type PrintJob, printRows } from './print.ts';

serveJobs(
  async (job: ParseJob | PrintJob): Promise<ParsedChunk | Uint8Array> =>
    'chunk' in job ? parseChunk(job) : printRows(job),
  (result) =>
    result instanceof Uint8Array
      ? []
      : result.columns.flatMap(({ values }) => (Array.isArray(values) ? [] : (values.buffer as ArrayBuffer))),
);
