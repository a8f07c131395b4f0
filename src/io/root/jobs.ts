// The reading and compressing that may run on any thread. Jobs and their results are plain data.
import { within } from '../../core/errors.ts';
import { release } from '../../table/buffers.ts';
import type { Column } from '../../table/column.ts';
import { type ByteRange, type OpenFile, prefetch } from '../files/ranges.ts';
import { runOn } from '../pool.ts';
import { type Basket, type BasketPlace, readBasket } from './basket.ts';
import { compress } from './compression.ts';
import { decodeBaskets, withStarts } from './decode.ts';
import type { EntryLayout } from './layout.ts';
import type { FieldRequest } from './rntuple/read-field.ts';

/** All that a thread needs in order to read some baskets of one column. */
export interface BranchRequest {
  name: string;
  layout: EntryLayout;
  baskets: (Basket | BasketPlace)[];
  /** If the file leaves out the offsets of an array, this says how to read its lengths. The first `skip` are dropped. */
  counter?: { request: BranchRequest; skip: number };
}

export type ChunkRequest = BranchRequest | FieldRequest;

/** Compressed bytes are read into this buffer, to avoid allocations. So a thread must run its jobs one at a time. */
const scratch = Buffer.allocUnsafeSlow(2 ** 20);

async function readBranch(file: OpenFile, { name, layout, baskets, counter }: BranchRequest): Promise<Column> {
  const loaded: Basket[] = [];
  for (const basket of baskets) loaded.push('data' in basket ? basket : await readBasket(file, basket, name, scratch));
  const lengths = counter && (await readBranch(file, counter.request)).values.slice(counter.skip);
  const column = decodeBaskets(lengths ? withStarts(loaded, layout, lengths) : loaded, layout);
  release(loaded.filter((basket, i) => basket !== baskets[i]).map(({ data }) => data));
  return column;
}

/** The whole baskets that a request needs. A file on a server is asked for all of them at once. */
function rangesOf(request: ChunkRequest): ByteRange[] {
  if (!('baskets' in request)) return [];
  return request.baskets.flatMap((basket) =>
    'data' in basket || basket.slice ? [] : { position: basket.position, length: basket.bytes },
  );
}

const JOBS = {
  async read({ file, requests }: { file: OpenFile; requests: ChunkRequest[] }): Promise<Column[]> {
    const fetched = await prefetch(file, requests.flatMap(rangesOf));
    const columns: Column[] = [];
    for (const request of requests) {
      const read = async (): Promise<Column> =>
        'baskets' in request
          ? readBranch(fetched, request)
          : (await import('./rntuple/read-field.ts')).readField(file, request);
      columns.push(await within(`in '${request.name}'`, read));
    }
    return columns;
  },
  /** This frees the buffers that it is given, so the caller must not use them again. */
  async compress(plain: Uint8Array[]): Promise<Uint8Array[]> {
    const stored = plain.map(compress);
    release(plain.filter((bytes, i) => bytes !== stored[i]));
    return stored;
  },
};

export type JobName = keyof typeof JOBS;
export type JobInput<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

let previous: Promise<unknown> = Promise.resolve();

/** Runs a job on this thread, after those that came before it. */
export function runJob<Name extends JobName>(name: Name, input: JobInput<Name>): Promise<JobResult<Name>> {
  const job = JOBS[name] as (input: JobInput<Name>) => Promise<JobResult<Name>>;
  const result = previous.then(() => job(input));
  previous = result.then(
    () => {},
    () => {},
  );
  return result;
}

interface Placement {
  threads: number;
  /** The buffers that move to the worker, instead of being copied. */
  transfer?: ArrayBuffer[];
  /** The number of the worker that must run the job, if not any will do. */
  worker?: number;
}

/** Runs a job on a worker thread, or on this thread if only one is allowed. */
export function submitJob<Name extends JobName>(
  name: Name,
  input: JobInput<Name>,
  { threads, transfer, worker }: Placement,
): Promise<JobResult<Name>> {
  return runOn('root', threads, { name, input }, () => runJob(name, input), transfer, worker);
}
