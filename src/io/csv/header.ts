// Finds the lines that name the columns, among the first lines of a file.
import { COMMA, SPACE } from './cursor.ts';
import { type Cell, type Line, splitCells } from './sample.ts';

export interface Header {
  /** A column without a name has the empty text here. */
  names: string[];
  /** The places of the columns that a ROOT header declares as text. */
  texts: number[];
  /** Every record after this line is a row. */
  last: Line;
  /** The row of units below the names, if there is one. */
  units?: Line;
  /** A warning, if the header could also be read in another way. It is worded to follow the name of the file. */
  doubt?: string;
}

/** The width and the numeric columns that most records have. */
export interface LineShape {
  width: number;
  /** The width without the empty cells at the end. */
  used: number;
  /** The places of the columns that hold numbers. */
  numeric: number[];
}

/** Units that nobody uses as the name of a column, and anything in brackets. */
const CERTAIN_UNIT = /^([[(].*[a-z%].*[\])]|(1\/)?[kMGT]?eV\b.*|m?rad(ians?)?|deg(rees?)?|cm|[µμ][ms])$/i;
/** Units that could also be names, and what people write for a quantity without a unit. */
const POSSIBLE_UNIT = /^([kmunpf]?[msbgTV]|[kM]?Hz|%|-+|1|n|flag|none|counts?|bool|a\.u\.)$/;
/** Words that occur in sentences, and hardly ever as the name of a column. */
const PROSE_WORD =
  /^(the|an|and|or|of|for|from|with|without|by|in|on|at|to|is|are|was|were|this|these|after|before|only|all|not|no|using|\w{3,}ed|\w+[:.])$/i;
/** Names that are written as identifiers are, or that are usual in particle physics. */
const TYPICAL_NAME = /^(.*([a-z][A-Z]|_|[a-zA-Z]\d).*|\w\w?|eta|phi|theta|mass|energy|charge|weight|label|event)$/;

const ROOT_TYPE = /\/[BbSsIiLlGgFfDdOC]$/;

const isFilled = ({ text }: Cell): boolean => text !== '';
const usedCells = (cells: readonly Cell[]): number => cells.findLastIndex(isFilled) + 1;
const filledTexts = (cells: readonly Cell[]): string[] => cells.filter(isFilled).map(({ text }) => text);
const repeats = (cells: readonly Cell[]): boolean => new Set(filledTexts(cells)).size < filledTexts(cells).length;

/** The number that occurs most often. Of several that occur equally often, the largest is taken. */
function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

export function shapeOf(records: readonly Line[]): LineShape {
  // Titles and headers come first, so the second half of the records are taken to be rows.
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

/** Counts the words and the numbers that a line has in the places of the numeric columns. */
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
  const header = findNames(lines, shape, delimiter);
  const next = header && lines.find(({ start, comment }) => start > header.last.start && comment === undefined);
  return next && isUnitRow(next.cells, shape) ? { ...header, units: next, last: next } : header;
}

function findNames(lines: readonly Line[], shape: LineShape, delimiter: number): Header | undefined {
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
    const below = records[at + 1]?.cells ?? [];
    if (isUnitRow(below, shape) && !repeats(line.cells) && filledTexts(line.cells).length >= filledTexts(below).length)
      return plainHeader(line.cells, line);
    if (isUnitRow(line.cells, shape)) {
      const names = commentedNames(lines.slice(0, lines.indexOf(line)), shape, delimiter);
      if (names && line.cells.some(({ text }) => CERTAIN_UNIT.test(text))) return names;
    }
    const levels = levelsFrom(records.slice(at), shape);
    if (levels.length > 1) return joinLevels(levels, records[at + levels.length]);
    if (!isTitle(line, records[at + 1], shape, delimiter)) return plainHeader(line.cells, line);
  }

  const commented = commentedNames(lines.slice(0, Math.max(0, lines.indexOf(records[0]))), shape, delimiter);
  if (commented) return commented;

  // pandas numbers the columns that have no names.
  const numbered = firstRow?.cells.filter(({ kind }) => kind === 'number');
  return firstRow && numbered?.every(({ text }, i) => text === String(i))
    ? plainHeader(firstRow.cells, firstRow)
    : undefined;
}

/**
 * numpy writes the names as a comment, and not always with the delimiter of the rows. Other comments may have as many
 * words by chance, so the one is taken that looks most like a row of names.
 */
function commentedNames(lines: readonly Line[], shape: LineShape, delimiter: number): Header | undefined {
  const candidates = lines.flatMap((line) => {
    const text = line.comment?.replace(/^#+/, '').trim() ?? '';
    const cells = [delimiter, SPACE, COMMA]
      .map((between) => splitCells(text, between))
      .find((split) => split.length === shape.width && couldBeNames(split, shape) && /\p{L}/u.test(text));
    const header = rootBranches(text, line, shape, true) ?? (cells && plainHeader(cells, line));
    if (!header) return [];
    const count = (pattern: RegExp): number => header.names.filter((name) => pattern.test(name)).length;
    const isUnits = cells && count(CERTAIN_UNIT) > 0 && isUnitRow(cells, shape);
    return [{ header, likeness: isUnits ? -Infinity : count(TYPICAL_NAME) - 2 * count(PROSE_WORD) }];
  });
  // The sort keeps the order of equals, so the comment that is nearest to the rows wins a tie.
  const [best, second] = candidates.reverse().sort((a, b) => b.likeness - a.likeness || 0);
  if (!second || best.likeness - second.likeness >= shape.width / 2) return best?.header;
  const [taken, other] = [best, second].map(({ header }) => header.last.lines + 1);
  return {
    ...best.header,
    doubt: `the names of the columns are taken from line ${taken}, but line ${other} could hold them too. To be sure, remove the # from the right line.`,
  };
}

/** Whether a line has units, such as `GeV` or `[cm]`, where the rows have numbers. */
function isUnitRow(cells: readonly Cell[], shape: LineShape): boolean {
  if (shape.numeric.length === 0 || cells.some(({ kind, text }) => kind === 'number' && text !== '1')) return false;
  const texts = filledTexts(fits(cells, shape) ? shape.numeric.flatMap((place) => cells[place] ?? []) : cells);
  if (texts.some((text) => CERTAIN_UNIT.test(text))) return true;
  const { words, numbers } = tally(cells, shape);
  return fits(cells, shape) && words > Math.max(1, numbers) && texts.every((text) => POSSIBLE_UNIT.test(text));
}

export function plainHeader(cells: readonly Cell[], last: Line): Header {
  return { names: cells.map(({ text, quoted }) => (quoted ? text : text.trim())), texts: [], last };
}

/** `a/F:b/I`, as TTree::ReadFile takes it. If colons separate the names, a name may lack its type. */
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

/** The rows of a header such as `Jet 0,Jet 0` over `pt,eta`. A spreadsheet leaves a repeated name empty. */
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

/** Joins the levels of each name, so that `Jet 0` above `pt` becomes `Jet_0_pt`. */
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

/**
 * A header with one name too few, because the first column only labels the rows. pandas prints a table like that, and
 * R's `write.table` writes one. If nothing shows that the first column holds such labels, a name is simply missing.
 */
export function headerWithoutRowLabels(
  records: readonly Line[],
  shape: LineShape,
  indented: boolean,
): Header | undefined {
  const [first, ...rows] = records;
  if (first?.cells.length !== shape.width - 1 || rows.length === 0) return undefined;
  const names: Cell[] = [{ text: '', quoted: false, kind: 'missing' }, ...first.cells];
  const labels = rows.map(({ cells }) => cells[0]);
  const countFrom = (start: number): boolean => labels.every(({ text }, row) => text === String(start + row));
  const areQuoted =
    [...first.cells, ...labels].every(({ quoted }) => quoted) &&
    shape.numeric.some((place) => !rows[0].cells[place]?.quoted);
  if ((indented && countFrom(0)) || (areQuoted && !repeats(labels))) return plainHeader(names, first);
  if (!countFrom(1) || rows.length < 3 || !couldBeNames(names, shape)) return undefined;
  const doubt = `line ${first.lines + 1} has one name too few, so the first column is taken for R's row numbers and is left out. If another name is missing, add it.`;
  return { ...plainHeader(names, first), doubt };
}

/** The line of names in a table that `TTree::Scan` has printed. */
export const SCAN_HEADER = /^\* +Row +\*.*$/m;

/** `text` is that line. `Row` is left out, unless an entry with arrays takes several lines, which `Row` then groups. */
export function scanHeader(text: string, records: readonly Line[]): Header {
  // A name may be an expression with a star in it, but only the stars between the names follow a space.
  const cells = ` ${text}`.split(' *').map((cell) => cell.trim().replace(/^(\w+)\.\1$/, '$1'));
  const names = cells.map((name, place) => (place === 1 && cells[2] !== 'Instance' ? '' : name));
  const last = records.find((line) => line.cells[1]?.text === 'Row') ?? records[0];
  const widths = text.split(' *').map(({ length }) => length - 1);
  const isCut = ({ kind, text: digits }: Cell, place: number): boolean =>
    kind === 'number' && /[.e]/.test(digits) && digits.length >= widths[place - 1];
  const cut = records.flatMap((line) => line.cells.filter(isCut))[0];
  const doubt =
    cut &&
    `TTree::Scan cuts numbers such as ${cut.text} to the width of their column. For the exact values, give the ROOT file itself.`;
  return { names, texts: [], last, doubt };
}
