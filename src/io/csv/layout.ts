// How a file is laid out: its delimiter, its decimal mark, its columns and where its rows start.
import { MvaError } from '../../core/errors.ts';
import type { Field } from '../../table/column.ts';
import { NumberColumn, typeFor } from './numbers.ts';
import type { Dialect } from './parse.ts';
import { readSample, splitLines } from './sample.ts';

export interface Layout {
  dialect: Dialect;
  /** Each with its place in a record. The types are those of the first rows. */
  columns: (Field & { index: number })[];
  /** The first byte of the rows, and the line ends before it. */
  start: number;
  lines: number;
}

export async function readLayout(path: string): Promise<Layout> {
  const sample = await readSample(path);
  const delimiter = sample.subarray(0, sample.indexOf(10)).includes(9) ? 9 : 44;
  const [header, ...rows] = splitLines(path, sample, delimiter, 20_000).filter(({ cells }) => cells.length > 0);
  if (!header) throw new MvaError(`${path} holds no table.`);
  const columns = header.cells.map(({ text: name }, index): Field & { index: number } => {
    const cells = rows.flatMap((row) => row.cells[index] ?? []);
    const words = cells.filter(({ kind, quoted }) => quoted || kind === 'word').length;
    const numbers = new NumberColumn(cells.length, '.');
    for (const [row, { text }] of cells.entries()) numbers.readText(text, row);
    return {
      name,
      index,
      list: false,
      type: 2 * words > cells.length ? 'text' : typeFor(numbers.survey(cells.length)),
    };
  });
  const { start, lines } = rows[0] ?? { start: sample.length, lines: 0 };
  return { dialect: { delimiter, marks: '.', width: columns.length }, columns, start, lines };
}
