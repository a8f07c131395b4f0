import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeTable } from '../../src/io/sinks.ts';
import { openSources } from '../../src/io/sources.ts';
import { release } from '../../src/table/buffers.ts';
import { scratchFolder } from '../support/run.ts';
import { range } from './root/tables.ts';

const folder = scratchFolder();

test.each(['root', 'parquet', 'csv'])('a batch may be freed once it is written to a .%s file', async (ending) => {
  const path = join(folder, `table.${ending}`);
  const fields = [{ name: 'x', type: 'float64', list: false } as const];
  // These batches are joined, held, and cut at the end of a cluster.
  const sizes = [3, 500, 700, 1, 5000, 30_000, 70_000, 2, 9000];
  let total = 0;
  await writeTable(path, { fields, treename: 'tree', threads: 1 }, async (write) => {
    for (const rows of sizes) {
      const column = { type: 'float64', values: Float64Array.from(range(rows, () => total++)) } as const;
      await write({ rows, columns: new Map([['x', column]]) });
      column.values.fill(-1);
      release([column]);
    }
  });
  const [source] = await openSources([path], { threads: 1 });
  const read = [];
  for await (const { columns } of source.read(['x'])) read.push([...columns.get('x').values]);
  expect(read.flat().join()).toBe(range(total, (i) => i).join());
});
