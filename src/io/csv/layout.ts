// How a file is laid out: its delimiter, its decimal mark, its columns and where its rows start.
import { isUtf8 } from 'node:buffer';
import { FileError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Field, ValueType } from '../../table/column.ts';
import { COMMA, SEMICOLON, SPACE, TAB } from './cursor.ts';
import { couldBeNames, findHeader, type Header, type LineShape, plainHeader, shapeOf } from './header.ts';
import { type DecimalMarks, NumberColumn, typeFor } from './numbers.ts';
import { type Cell, type Line, readSample, splitLines } from './sample.ts';
import type { Dialect } from './workspace.ts';

export interface CsvLayout {
  dialect: Dialect;
  /** Each with its place in a record. The types are those of the first rows. */
  columns: (Field & { index: number })[];
  /** The names that several columns have. */
  ambiguous: string[];
  /** The first byte of the rows, and the line ends before it. */
  start: number;
  lines: number;
}

/** In order of preference. The first two are tried even where they do not occur, for files of one column. */
const DELIMITERS = [COMMA, SEMICOLON, TAB, '|'.charCodeAt(0), SPACE];
const CELLS_FOR_DELIMITER = 500;
const CELLS_FOR_TYPES = 10_000;

/** The first lines under one delimiter. */
interface Reading {
  delimiter: number;
  records: Line[];
  shape: LineShape;
  header?: Header;
}

export async function readLayout(path: string, monitor?: Monitor): Promise<CsvLayout> {
  const sample = await readSample(path);
  if (!isUtf8(sample)) monitor?.notice?.(`${path} is not UTF-8, so its text is read as Windows-1252.`);
  const readWith = (delimiter: number, cells: number): Reading => {
    const lines = splitLines(path, sample, delimiter, cells);
    const records = lines.filter(({ comment }) => comment === undefined);
    markQuotedText(records, delimiter);
    const shape = shapeOf(records);
    return { delimiter, records, shape, header: findHeader(lines, shape, delimiter) };
  };
  const candidates = DELIMITERS.filter((delimiter, i) => i < 2 || sample.includes(delimiter));
  const best = bestReading(candidates.map((delimiter) => readWith(delimiter, CELLS_FOR_DELIMITER)));
  const { delimiter, records } = readWith(best.delimiter, CELLS_FOR_TYPES);
  const { names, texts, last } = best.header ?? printedFrame(sample, best) ?? misfitHeader(path, best);

  const rows = records.filter(({ start }) => start > last.start);
  const marks = decimalMarks(rows, delimiter);
  const width = names.findLastIndex((name) => name !== '') + 1;
  const counts = new Map<string, number>();
  const columns = names.slice(0, width).flatMap((given, index) => {
    const cells = rows.filter((row) => index < row.cells.length).map((row) => row.cells[index]);
    // The first column of pandas' files numbers the rows.
    if (given === '' && (index === 0 || cells.every(({ text }) => text === ''))) return [];
    const name = given || `column_${index + 1}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return [{ name, index, list: false, type: texts.includes(index) ? 'text' : guessType(cells, marks) }];
  });
  return {
    dialect: { delimiter, marks, width },
    columns: columns.filter(({ name }) => counts.get(name) === 1),
    ambiguous: [...counts.keys()].filter((name) => counts.get(name) !== 1),
    start: last.end,
    lines: last.linesToEnd,
  };
}

/** Quotes make a cell text, unless the file has them around every cell, or they only shield a decimal comma. */
function markQuotedText(records: readonly Line[], delimiter: number): void {
  const width = records.at(-1)?.cells.length;
  const cells = records.flatMap((record) => record.cells);
  const rows = records.filter((record) => record.cells.length === width);
  if (rows.every((row) => row.cells.every(({ quoted, text }) => quoted || text === ''))) return;
  for (const cell of cells) {
    if (cell.quoted && cell.text !== '' && !(delimiter === COMMA && cell.text.includes(','))) cell.kind = 'word';
  }
}

/** The reading that finds a header, and under it the most numbers. */
function bestReading(readings: readonly Reading[]): Reading {
  const share = ({ shape }: Reading): number => shape.numeric.length / Math.max(1, shape.used);
  // Under a wrong delimiter, quotes turn up inside cells.
  const strayQuotes = ({ records }: Reading): number =>
    Number(records.some(({ cells }) => cells.some(({ quoted, text }) => !quoted && text.includes('"'))));
  const tables = readings
    .filter(({ shape }) => shape.width > 1)
    .sort((a, b) => strayQuotes(a) - strayQuotes(b) || share(b) - share(a));
  const headed = tables.find(({ header }) => header);
  if (headed) return headed;
  // Semicolons do not part `1,5`, which in a file of one column is a number.
  const [comma, semicolon] = readings;
  const alone = semicolon.shape.width === 1 && share(semicolon) > 0 && !semicolon.header?.names[0].includes(',');
  if (alone && semicolon.header) return semicolon;
  return tables.find((table) => share(table) > 0) ?? comma;
}

/** As pandas prints a table: the header leaves a blank above the first column, which counts the rows. */
function printedFrame(sample: Buffer, { delimiter, records, shape }: Reading): Header | undefined {
  const [first, ...rows] = records;
  if (delimiter !== SPACE || first?.cells.length !== shape.width - 1 || sample[first.start - 1] !== SPACE) return;
  if (rows.some(({ cells }, row) => cells[0].text !== String(row))) return;
  return plainHeader([{ text: '', quoted: false, kind: 'missing' }, ...first.cells], first);
}

/** Names that are too few or too many for the rows. Reading then stops at the first row, and says so. */
function misfitHeader(path: string, { records, shape }: Reading): Header {
  const [first] = records;
  if (!first) throw new FileError(`${path} holds no table, only comments and empty lines.`);
  if (couldBeNames(first.cells, shape)) return plainHeader(first.cells, first);
  throw new FileError(
    `${path} has no header: line ${first.lines + 1} already holds numbers. Add a first line that names the columns.`,
  );
}

/** `1,234` and `1.234` may have a thousands separator, and so say nothing of the decimal mark. */
function decimalMarks(rows: readonly Line[], delimiter: number): DecimalMarks {
  const numbers = rows.flatMap(({ cells }) => cells.filter(({ kind }) => kind === 'number').map(({ text }) => text));
  const [points, commas] = ['.', ','].map((mark) => numbers.filter((text) => text.match(/[.,]/g)?.at(-1) === mark));
  const sure = (texts: readonly string[]): number =>
    texts.filter((text) => !/^[-+]?[1-9]\d{0,2}.\d{3}$/.test(text)).length;
  if (sure(commas) > (delimiter === COMMA && points.length > 0 ? Infinity : sure(points))) return ',';
  if (sure(points) > 0 || delimiter !== SEMICOLON) return '.';
  return commas.length > 0 ? ',' : points.length > 0 ? '.' : '.,';
}

/** A column is text if most of its cells are. In any other, a word is a fault, which reading it reports. */
function guessType(cells: readonly Cell[], marks: DecimalMarks): ValueType {
  const count = (wanted: Cell['kind']): number => cells.filter(({ kind }) => kind === wanted).length;
  const numbers = count('number');
  if (count('word') > numbers) return 'text';
  if (numbers === 0 && cells.length > 0 && cells.every(({ quoted, text }) => quoted && text === '')) return 'text';
  const column = new NumberColumn(new Float64Array(cells.length), marks);
  for (const [row, { text }] of cells.entries()) column.read(text, row);
  return typeFor(column.survey(cells.length));
}
