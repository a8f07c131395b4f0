// The work that may run on any thread. Jobs and their results are plain data.
import type { Column } from '../../table/column.ts';
import { type Basket, type BasketPlace, readBasket } from './basket.ts';
import { compress } from './compression.ts';
import { Damage } from './damage.ts';
import { decodeBaskets } from './decode.ts';
import type { OpenFile } from './file.ts';
import type { Layout } from './layout.ts';

interface BranchOrder {
  name: string;
  layout: Layout;
  baskets: (Basket | BasketPlace)[];
}

export type ReadOrder = BranchOrder;

/** Stored bytes pass through this buffer, which saves garbage. Jobs on one thread therefore run one at a time. */
const room = Buffer.allocUnsafeSlow(2 ** 20);

async function readBranch(file: OpenFile, { layout, baskets }: BranchOrder): Promise<Column> {
  const loaded: Basket[] = [];
  for (const basket of baskets) loaded.push('data' in basket ? basket : await readBasket(file, basket, room));
  return decodeBaskets(loaded, layout);
}

const JOBS = {
  async read({ file, orders }: { file: OpenFile; orders: ReadOrder[] }): Promise<Column[]> {
    const columns: Column[] = [];
    for (const order of orders) {
      try {
        columns.push(await readBranch(file, order));
      } catch (error) {
        throw error instanceof Damage ? new Damage(`in '${order.name}', ${error.message}`) : error;
      }
    }
    return columns;
  },
  async compress(plain: Uint8Array[]): Promise<Uint8Array[]> {
    return plain.map(compress);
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

/** The buffers that can move to another thread, and need no copy: those that one array of a result fills. */
export function movableBuffers(items: readonly (Column | Uint8Array)[]): ArrayBuffer[] {
  const arrays = items.flatMap((item): unknown[] =>
    item instanceof Uint8Array ? [item] : [item.values, item.offsets],
  );
  return arrays
    .filter((array) => ArrayBuffer.isView(array))
    .filter((array) => array.byteLength === array.buffer.byteLength)
    .map((array) => array.buffer as ArrayBuffer);
}
