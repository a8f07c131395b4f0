// Which of the first lines name the columns.
import { COMMA, SPACE } from './cursor.ts';
import { type Cell, type Line, splitCells } from './sample.ts';

export interface Header {
  /** Empty for a column without a name. */
  names: string[];
  /** The places of the columns that a ROOT header declares as text. */
  texts: number[];
  /** Every record after this line is a row. */
  last: Line;
}

/** What most records look like. */
export interface LineShape {
  width: number;
  /** The width without the empty cells at the end. */
  used: number;
  /** The places of the columns that hold numbers. */
  numeric: number[];
}

const ROOT_TYPE = /\/[BbSsIiLlGgFfDdOC]$/;

const isFilled = ({ text }: Cell): boolean => text !== '';
const usedCells = (cells: readonly Cell[]): number => cells.findLastIndex(isFilled) + 1;
const filledTexts = (cells: readonly Cell[]): string[] => cells.filter(isFilled).map(({ text }) => text);
const repeats = (cells: readonly Cell[]): boolean => new Set(filledTexts(cells)).size < filledTexts(cells).length;

/** The commonest of the numbers, and the largest of those that tie. */
function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

export function shapeOf(records: readonly Line[]): LineShape {
  // Titles and headers come first, so the later half is rows.
  const rows = records.slice(Math.floor(records.length / 2));
  const width = commonest(rows.map(({ cells }) => cells.length));
  const count = (place: number, kind: Cell['kind']): number =>
    rows.filter(({ cells }) => cells[place]?.kind === kind).length;
  const places = Array.from({ length: width }, (_, place) => place);
  return {
    width,
    used: commonest(rows.map(({ cells }) => usedCells(cells))),
    numeric: places.filter((place) => count(place, 'number') >= Math.max(1, count(place, 'word'))),
  };
}

/** Above the numeric columns: how many cells are words, and how many numbers. */
function tally(cells: readonly Cell[], { numeric }: LineShape): { words: number; numbers: number } {
  const kinds = numeric.map((place) => cells[place]?.kind);
  return {
    words: kinds.filter((kind) => kind === 'word').length,
    numbers: kinds.filter((kind) => kind === 'number').length,
  };
}

export function couldBeNames(cells: readonly Cell[], shape: LineShape): boolean {
  const { words, numbers } = tally(cells, shape);
  return words > numbers || (numbers === 0 && cells.some(({ kind, quoted }) => quoted || kind === 'word'));
}

function fits(cells: readonly Cell[], { width, used }: LineShape): boolean {
  return cells.length === width || (usedCells(cells) >= used && usedCells(cells) <= width);
}

/** A header as wide as the rows, if there is one. Any record above it is a title. */
export function findHeader(lines: readonly Line[], shape: LineShape, delimiter: number): Header | undefined {
  const records = lines.filter(({ comment }) => comment === undefined);
  const firstRow = records.find(({ cells }) => {
    const { words, numbers } = tally(cells, shape);
    return fits(cells, shape) && numbers > words;
  });
  for (const [at, line] of records.entries()) {
    if (line === firstRow) break;
    const branches = rootBranches(filledTexts(line.cells).join(':'), line, shape, usedCells(line.cells) === 1);
    if (branches) return branches;
    if (!fits(line.cells, shape) || !couldBeNames(line.cells, shape)) continue;
    const levels = levelsFrom(records.slice(at), shape);
    if (levels.length > 1) return joinLevels(levels, records[at + levels.length]);
    if (!isTitle(line, records[at + 1], shape, delimiter)) return plainHeader(line.cells, line);
  }

  // numpy writes the names as a comment, and not always with the delimiter of the rows.
  for (const line of lines.slice(0, Math.max(0, lines.indexOf(records[0]))).reverse()) {
    const text = line.comment?.replace(/^#+/, '').trim() ?? '';
    const cells = [delimiter, SPACE, COMMA]
      .map((between) => splitCells(text, between))
      .find((split) => split.length === shape.width && couldBeNames(split, shape) && /\p{L}/u.test(text));
    const header = rootBranches(text, line, shape, true) ?? (cells && plainHeader(cells, line));
    if (header) return header;
  }

  // pandas numbers the columns that have no names.
  const numbered = firstRow?.cells.filter(({ kind }) => kind === 'number');
  return firstRow && numbered?.every(({ text }, i) => text === String(i))
    ? plainHeader(firstRow.cells, firstRow)
    : undefined;
}

export function plainHeader(cells: readonly Cell[], last: Line): Header {
  return { names: cells.map(({ text, quoted }) => (quoted ? text : text.trim())), texts: [], last };
}

/** `a/F:b/I`, as TTree::ReadFile takes it. Where colons part the names, any may go without its type. */
function rootBranches(text: string, last: Line, { width, used }: LineShape, colons: boolean): Header | undefined {
  const parts = text.split(':');
  const typed = parts.every((part) => ROOT_TYPE.test(part));
  if (parts.length < used || parts.length > width || !parts.every((part) => /^[a-z_][\w.]*(\/\w)?$/i.test(part)))
    return undefined;
  // On its own, `S/B` is more likely a ratio.
  if (parts.length === 1 ? !/\/[FDI]$/.test(text) : !typed && !colons) return undefined;
  const texts = parts.flatMap((part, place) => (part.endsWith('/C') ? [place] : []));
  return { names: parts.map((part) => part.replace(ROOT_TYPE, '')), texts, last };
}

/** Whether a record has only words where the rows have numbers. */
function isAllNames(line: Line | undefined, shape: LineShape): line is Line {
  if (!line || !fits(line.cells, shape)) return false;
  const { words, numbers } = tally(line.cells, shape);
  return numbers === 0 && words > 0;
}

function isTitle(line: Line, next: Line | undefined, shape: LineShape, delimiter: number): boolean {
  const filled = filledTexts(line.cells).length;
  if (!next) return false;
  if (shape.numeric.length === 0) return filled === 1 && isFilled(line.cells[0]) && usedCells(next.cells) > 1;
  if (!isAllNames(next, shape)) return false;
  const sentence = delimiter === SPACE && tally(next.cells, shape).words > 1;
  return filled < filledTexts(next.cells).length || next.lines > line.lines + 1 || sentence;
}

/** The rows of a header such as `Jet 0,Jet 0` over `pt,eta`. A spreadsheet leaves the repeats empty. */
function levelsFrom(records: readonly Line[], shape: LineShape): Line[] {
  let count = 1;
  for (; isAllNames(records[count], shape); count++) {
    const [upper, lower] = [records[count - 1].cells, records[count].cells];
    const groups = filledTexts(upper).length;
    const merged = groups > 1 && groups < upper.length && repeats(lower);
    const indexed = count === 1 && groups > 1 && !isFilled(upper[0]) && !isFilled(lower[0]);
    if (namesIndex(lower) || !(repeats(upper) || merged || indexed) || (count > 1 && !repeatsSoFar(records, count)))
      break;
  }
  return records.slice(0, count);
}

/** Whether the first levels still leave two columns with one name. */
function repeatsSoFar(records: readonly Line[], count: number): boolean {
  const names = joinLevels(records.slice(0, count)).names.filter((name) => name !== '');
  return new Set(names).size < names.length;
}

/** Below such a header, pandas puts the names of its index in a row of their own. */
function namesIndex(cells: readonly Cell[]): boolean {
  const used = usedCells(cells);
  return 2 * used <= cells.length && cells.slice(0, used).every(({ kind }) => kind === 'word');
}

/** `Jet 0` over `pt` is `Jet_0_pt`. */
function joinLevels(levels: readonly Line[], next?: Line): Header {
  const last = levels[levels.length - 1];
  const parts = levels.map((level) => {
    const merged = level !== last && !repeats(level.cells);
    let group = '';
    return last.cells.map((_, place) => {
      const text = level.cells[place]?.text ?? '';
      if (text !== '' || !merged || last.cells[place].text === '') group = text;
      return /^Unnamed: \d+_level_\d+$/.test(group) ? '' : group;
    });
  });
  const names = last.cells.map((_, place) =>
    parts
      .flatMap((level) => level[place] || [])
      .join('_')
      .replace(/\s+/g, '_'),
  );
  if (!next || !namesIndex(next.cells)) return { names, texts: [], last };
  return { names: names.map((name, place) => next.cells[place]?.text || name), texts: [], last: next };
}
