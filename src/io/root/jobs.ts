// The work that may run on any thread. Jobs and their results are plain data.

import { within } from '../../core/errors.ts';
import type { Column } from '../../table/column.ts';
import { type ByteRange, type OpenFile, prefetch } from '../files/ranges.ts';
import { type Basket, type BasketPlace, readBasket } from './basket.ts';
import { release } from './buffers.ts';
import { compress } from './compression.ts';
import { decodeBaskets, withStarts } from './decode.ts';
import type { EntryLayout } from './layout.ts';
import type { FieldOrder } from './rntuple/read-field.ts';

export interface BranchOrder {
  name: string;
  layout: EntryLayout;
  baskets: (Basket | BasketPlace)[];
  /** Where the file leaves out the offsets of an array: how to read its lengths, of which the first `skip` are not due. */
  counter?: { order: BranchOrder; skip: number };
}

export type ReadOrder = BranchOrder | FieldOrder;

/** Stored bytes pass through this buffer, which saves garbage. Jobs on one thread therefore run one at a time. */
const scratch = Buffer.allocUnsafeSlow(2 ** 20);

async function readBranch(file: OpenFile, { name, layout, baskets, counter }: BranchOrder): Promise<Column> {
  const loaded: Basket[] = [];
  for (const basket of baskets) loaded.push('data' in basket ? basket : await readBasket(file, basket, name, scratch));
  const lengths = counter && (await readBranch(file, counter.order)).values.slice(counter.skip);
  const column = decodeBaskets(lengths ? withStarts(loaded, layout, lengths) : loaded, layout);
  release(loaded.filter((basket, i) => basket !== baskets[i]).map(({ data }) => data));
  return column;
}

/** The whole baskets that an order needs. A file on a server is asked for all of them at once. */
function rangesOf(order: ReadOrder): ByteRange[] {
  if (!('baskets' in order)) return [];
  return order.baskets.flatMap((basket) =>
    'data' in basket || basket.slice ? [] : { position: basket.position, length: basket.bytes },
  );
}

const JOBS = {
  async read({ file, orders }: { file: OpenFile; orders: ReadOrder[] }): Promise<Column[]> {
    const fetched = await prefetch(file, orders.flatMap(rangesOf));
    const columns: Column[] = [];
    for (const order of orders) {
      const read = async (): Promise<Column> =>
        'baskets' in order
          ? readBranch(fetched, order)
          : (await import('./rntuple/read-field.ts')).readField(file, order);
      columns.push(await within(`in '${order.name}'`, read));
    }
    return columns;
  },
  /** The plain bytes are given up. */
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
