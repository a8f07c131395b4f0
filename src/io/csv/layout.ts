// How a file is laid out: its delimiter, its decimal mark, its columns and where its rows start.
import { isUtf8 } from 'node:buffer';
import { FileError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Field, ValueType } from '../../table/column.ts';
import { decodeUtf8OrWindows } from '../text.ts';
import { COMMA, SEMICOLON, SPACE, STAR, TAB } from './cursor.ts';
import {
  couldBeNames,
  findHeader,
  type Header,
  headerWithoutRowLabels,
  type LineShape,
  plainHeader,
  SCAN_HEADER,
  scanHeader,
  shapeOf,
} from './header.ts';
import { type DecimalMarks, MAYBE_GROUPED, NumberColumn, typeFor } from './numbers.ts';
import type { Dialect } from './parse.ts';
import { type Cell, type Line, readSample, splitLines } from './sample.ts';

export interface CsvLayout {
  dialect: Dialect;
  /** Each column with its place in a record. The types and ambiguities are those of the first rows. */
  columns: (Field & { index: number; unit?: string; ambiguity?: Ambiguity })[];
  /** The names that several columns have. */
  ambiguous: string[];
  /** The position at which the rows start, and the number of line ends before it. */
  start: number;
  lines: number;
}

/** A mark in a column's numbers that could start the decimals or group thousands. It matters only if the column is read. */
export interface Ambiguity {
  message: string;
  /** Whether the column is refused. Otherwise the mark is taken to start the decimals, with a warning. */
  refused: boolean;
}

/** These are in order of preference. The first two are tried even where they do not occur, for files of one column. */
const DELIMITERS = [COMMA, SEMICOLON, TAB, '|'.charCodeAt(0), SPACE];
const CELLS_FOR_DELIMITER = 500;
const CELLS_FOR_TYPES = 10_000;

/** The first lines, as they are read with one delimiter. */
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
  const scanned = SCAN_HEADER.exec(decodeUtf8OrWindows(sample.subarray(0, 2 ** 16)))?.[0];
  const candidates = scanned ? [STAR] : DELIMITERS.filter((delimiter, i) => i < 2 || sample.includes(delimiter));
  const readings = candidates.map((delimiter) => readWith(delimiter, CELLS_FOR_DELIMITER));
  const best = scanned ? readings[0] : bestReading(readings);
  const { delimiter, records } = readWith(best.delimiter, CELLS_FOR_TYPES);
  const indented = delimiter === SPACE && sample[records[0]?.start - 1] === SPACE;
  const { names, texts, last, units, doubt } = scanned
    ? scanHeader(scanned, records)
    : (best.header ?? headerWithoutRowLabels(best.records, best.shape, indented) ?? misfitHeader(path, best));
  if (doubt) monitor?.warn?.(`${path}: ${doubt}`);
  if (units)
    monitor?.notice?.(`${path}: line ${units.lines + 1} is read as the units of the columns, and not as a row.`);

  const rows = records.filter(({ start }) => start > last.start);
  const { marks, certain } = decimalMarks(rows, delimiter);
  const width = names.findLastIndex((name) => name !== '') + 1;
  const counts = new Map<string, number>();
  const columns = names.slice(0, width).flatMap((given, index) => {
    const cells = rows.filter((row) => index < row.cells.length).map((row) => row.cells[index]);
    // The first column of pandas' files numbers the rows.
    if (given === '' && (index === 0 || scanned || cells.every(({ text }) => text === ''))) return [];
    const name = given || `column_${index + 1}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    const type = texts.includes(index) ? 'text' : guessType(cells, marks);
    const unit = units && units.cells.length >= width ? units.cells[index].text.replace(/^[[(](.*)[\])]$/, '$1') : '';
    const ambiguity =
      certain || type === 'text' ? undefined : ambiguityOf(path, rows, { name, index }, { delimiter, marks, width });
    return [{ name, index, list: false, type, unit: unit || undefined, ambiguity }];
  });
  return {
    dialect: { delimiter, marks, width },
    columns: columns.filter(({ name }) => counts.get(name) === 1),
    ambiguous: [...counts.keys()].filter((name) => counts.get(name) !== 1),
    start: last.end,
    lines: last.linesToEnd,
  };
}

/** Quotes make a cell text, unless the file has them around every cell, or they only protect a decimal comma. */
function markQuotedText(records: readonly Line[], delimiter: number): void {
  const width = records.at(-1)?.cells.length;
  const cells = records.flatMap((record) => record.cells);
  const rows = records.filter((record) => record.cells.length === width);
  if (rows.every((row) => row.cells.every(({ quoted, text }) => quoted || text === ''))) return;
  for (const cell of cells) {
    if (cell.quoted && cell.text !== '' && !(delimiter === COMMA && cell.text.includes(','))) cell.kind = 'word';
  }
}

/** The reading that finds a header, with the largest share of numeric columns under it. */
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
  // In a file of one column, `1,5` is a number. The reading with semicolons leaves it in one piece.
  const [comma, semicolon] = readings;
  const alone = semicolon.shape.width === 1 && share(semicolon) > 0 && !semicolon.header?.names[0].includes(',');
  if (alone && semicolon.header) return semicolon;
  return tables.find((table) => share(table) > 0) ?? comma;
}

/** A header with too few or too many names. Reading then stops at the first row, with an error that says so. */
function misfitHeader(path: string, { records, shape }: Reading): Header {
  const [first] = records;
  if (!first) throw new FileError(`${path} holds no table, only comments and empty lines.`);
  if (couldBeNames(first.cells, shape)) return plainHeader(first.cells, first);
  throw new FileError(
    `${path} has no header: line ${first.lines + 1} already holds numbers. Add a first line that names the columns.`,
  );
}

/** `certain` says whether some number shows the mark beyond doubt, as `0.5` does. */
function decimalMarks(rows: readonly Line[], delimiter: number): { marks: DecimalMarks; certain: boolean } {
  const numbers = rows.flatMap(({ cells }) => cells.filter(({ kind }) => kind === 'number').map(({ text }) => text));
  const [points, commas] = ['.', ','].map((mark) => numbers.filter((text) => text.match(/[.,]/g)?.at(-1) === mark));
  const sure = (texts: readonly string[]): number => texts.filter((text) => !MAYBE_GROUPED.test(text)).length;
  if (sure(commas) > (delimiter === COMMA && points.length > 0 ? Infinity : sure(points)))
    return { marks: ',', certain: true };
  if (sure(points) > 0 || delimiter === COMMA || delimiter === STAR) return { marks: '.', certain: true };
  if (delimiter !== SEMICOLON) return { marks: '.', certain: false };
  return { marks: commas.length > 0 ? ',' : points.length > 0 ? '.' : '.,', certain: false };
}

/**
 * For a file whose decimal mark is not certain. A program that writes decimals gives 950 as `950.000`, or 1.25 as `1.25`.
 * So a column with both `950` and `1.250` very likely groups thousands, and is refused. Semicolons usually come with a
 * decimal comma, so between them any `1.234` draws a warning.
 */
function ambiguityOf(
  path: string,
  rows: readonly Line[],
  { name, index }: { name: string; index: number },
  { delimiter, marks }: Dialect,
): Ambiguity | undefined {
  const textOf = (row: Line): string => row.cells[index]?.text ?? '';
  const doubtful = rows.filter((row) => MAYBE_GROUPED.test(textOf(row)) && textOf(row).includes(marks));
  const hasIntegers = rows.some((row) => /^[-+]?[1-9]\d{0,2}$/.test(textOf(row)));
  const telling = hasIntegers ? doubtful.find((row) => textOf(row).endsWith('0')) : undefined;
  const row = telling ?? (delimiter === SEMICOLON && marks === '.' ? doubtful[0] : undefined);
  if (!row) return undefined;
  const [decimal, grouped] = ['.', ''].map((mark) => Number(textOf(row).replace(marks, mark)));
  const place = `${path}, line ${row.lines + 1}, column ${index + 1} ('${name}')`;
  const advice = 'Save the file without thousands separators, and with another number of decimals than three.';
  return {
    refused: telling !== undefined,
    message: `${place}: '${textOf(row)}' is ambiguous. It could be ${decimal}, or ${grouped} with a thousands separator.${telling ? '' : ` It is read as ${decimal}.`} ${advice}`,
  };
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
