import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { recordWarnings } from '../../src/core/monitor.ts';
import { planRead } from '../../src/variables/plan.ts';
import { scratchFolder } from '../support/run.ts';
import { open, readRows } from './root/tables.ts';

const path = join(scratchFolder(), 'table.csv');
const openText = (content) => {
  writeFileSync(path, content);
  return open(path);
};
const read = async (content, names) => readRows(await openText(content), names);

const CLEAN = 'id,pt,eta,label\n1,1500.25,-0.5,s\n2,0.125,2,b\n3,30,1.75,µ\n';
const TABLE = { id: [1, 2, 3], pt: [1500.25, 0.125, 30], eta: [-0.5, 2, 1.75], label: ['s', 'b', 'µ'] };
const ROWS = CLEAN.slice(CLEAN.indexOf('\n') + 1);
const lines = (text, change) => text.replace(/^.+$/gm, change);
const german = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const STARS = '*'.repeat(60);
const PROMPT = 'Type <CR> to continue or q to quit ==> ';
const scanLine = (row) =>
  `*${row
    .split(',')
    .map((cell) => `${cell.padStart(10)} *`)
    .join('')}`;
const SCAN = [
  STARS,
  scanLine('Row,id.id,pt,eta,label'),
  STARS,
  lines(ROWS, (row) => scanLine(`${row[0] - 1},${row}`)) + STARS,
  '',
].join('\n');

async function warningsOf(content) {
  writeFileSync(path, content);
  const monitor = recordWarnings({});
  return [await readRows(await open(path, { monitor })), monitor.warnings];
}

test.each(
  Object.entries({
    'nothing special': CLEAN,
    semicolons: CLEAN.replaceAll(',', ';'),
    'semicolons and decimal commas': german,
    'tabs and decimal commas': german.replaceAll(';', '\t'),
    'spaces and decimal commas': german.replaceAll(';', ' '),
    'decimal commas in quotes': CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"'),
    tabs: CLEAN.replaceAll(',', '\t'),
    bars: CLEAN.replaceAll(',', '|'),
    'aligned spaces': CLEAN.replace(/([^,\n]+),?/g, (_, cell) => cell.padStart(10)),
    'spaces and tabs mixed': CLEAN.replaceAll(',', ' \t\t').replace('2 \t\t0', '2 0'),
    'padded cells': CLEAN.replaceAll(',', ' , '),
    gzip: gzipSync(CLEAN),
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'big-endian UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le').swap16(),
    'a Windows code page': Buffer.from(CLEAN, 'latin1'),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    CR: CLEAN.replaceAll('\n', '\r'),
    'no last line end': CLEAN.trimEnd(),
    'every cell quoted': CLEAN.replace(/[^,\n]+/g, '"$&"'),
    'words quoted': CLEAN.replace(/[a-zµ]+/g, '"$&"'),
    comments: `# made by "hand\n${CLEAN.replace('\n2', '\n  # 7,8,9,b\n2')}# end`,
    'comments after the rows': lines(CLEAN.replaceAll(',', ' '), '$& # ok'),
    "numpy's header": `# toy sample\n# id pt eta label\n${ROWS.replaceAll(',', ' ')}`,
    "numpy's header over commas": `# id pt eta label\n${ROWS}`,
    'a commented header with commas': `#${CLEAN}`,
    'a title': `Run 2024, second pass\n\n${CLEAN}`,
    'a padded title': `Muons,,,\nDate,2024-05-01,,\n,,,\n${CLEAN}`,
    'a title of as many words': `Muons from run two\n${CLEAN.replaceAll(',', ' ')}`,
    "Excel's sep line": `sep=;\n${german}`,
    'empty rows': `\n${CLEAN.replace('\n2', '\n\n,,,\n  \n2')}\n\n`,
    'a delimiter after each row': `id,pt,eta,label\n${lines(ROWS, '$&,')}`,
    'empty columns all round': lines(CLEAN, ',$&,,'),
    "pandas' index": `,id,pt,eta,label\n${lines(ROWS, (row) => `${row[0] - 1},${row}`)}`,
    "pandas' index and aligned spaces": `   id pt eta label\n${lines(ROWS, (row) => `${row[0] - 1}  ${row.replaceAll(',', ' ')}`)}`,
    "ROOT's header": `id/I:pt/F:eta:label/C\n${ROWS.replaceAll(',', ' ')}`,
    "ROOT's header over commas": `id/I:pt/F:eta/D:label/C\n${ROWS}`,
    "ROOT's types between commas": `id/I,pt/F,eta/D,label/C\n${ROWS}`,
    "Fortran's exponents": CLEAN.replace('1500.25', '1.50025D+03').replace('0.125', '.125d0').replace(',30', ',+3.E1'),
    'a row of units': CLEAN.replace('\n', '\n,GeV,,\n'),
    'a row of units between spaces': CLEAN.replace('\n', '\nn,GeV/c,rad,flag\n').replaceAll(',', ' '),
    'a row of units in brackets': CLEAN.replace('\n', '\n[1],[furlong],[furlong],\n'),
    'a row of short units': CLEAN.replace('\n', '\n-,mm,ns,-\n'),
    'units for only some columns, between spaces': CLEAN.replace('\n', '\n GeV rad\n').replaceAll(',', ' '),
    'a title, names and units': `Muons,,,\n${CLEAN.replace('\n', '\n1,GeV,1,\n')}`,
    'commented names over units': `# id pt eta label\n- GeV rad -\n${ROWS.replaceAll(',', ' ')}`,
    'commented names over commented units': `# id pt eta label\n# - GeV rad -\n${ROWS.replaceAll(',', ' ')}`,
    'a comment of as many words below the names': `# id pt eta label\n# selection with loose cuts\n${ROWS}`,
    'a comment of as many words above the names': `# second muon test sample\n# id pt eta label\n${ROWS}`,
    "R's row names": `"id" "pt" "eta" "label"\n${lines(ROWS, (row) => `"${7 * row[0]}" ${row.replaceAll(',', ' ')}`)}`,
    "R's row names between commas": `"id","pt","eta","label"\n${lines(ROWS, (row) => `"r${row[0]}",${row}`)}`,
    "R's write.csv": `"","id","pt","eta","label"\n${lines(ROWS, (row) => `"${row[0]}",${row}`)}`,
    'the stars of TTree::Scan': SCAN,
    'a ROOT session around TTree::Scan': `root [1] t->Scan("*")\n${SCAN}==> 3 selected entries\n(long long) 3\n`,
    "TTree::Scan's prompt": SCAN.replace(/^(?=\* +[12] \*)/gm, `${PROMPT}${STARS}\n${PROMPT}`),
    'a typographic minus': CLEAN.replace('-', '\u2212'),
  }),
)('a file with %s gives the same table', async (_, content) => {
  expect(await warningsOf(content)).toEqual([TABLE, []]);
});

describe('headers', () => {
  const JETS = { Jet_0_pt: [1, 5], Jet_0_eta: [2, 6], Jet_1_pt: [3, 7], Jet_1_eta: [4, 8] };

  test("pandas' two rows are joined", async () => {
    expect(await read('Jet 0,Jet 0,Jet 1,Jet 1\npt,eta,pt,eta\n1,2,3,4\n5,6,7,8\n')).toEqual(JETS);
    expect(await read('Jet 0,,Jet 1,\npt,eta,pt,eta\n1,2,3,4\n5,6,7,8\n')).toEqual(JETS);
    expect(await read(',Jet 0,Jet 0,Jet 1,Jet 1\n,pt,eta,pt,eta\n0,1,2,3,4\n1,5,6,7,8\n')).toEqual(JETS);
    expect(await read(',Jet 0,Jet 0,Jet 1,Jet 1,y\n,pt,eta,pt,eta,\nentry,,,,,\n8,1,2,3,4,0\n9,5,6,7,8,1\n')).toEqual({
      entry: [8, 9],
      ...JETS,
      y: [0, 1],
    });
    expect(await read(',Jet,Jet,a,b,c\n,pt,eta,,,\n0,1,2,3,4,5\n')).toEqual({
      Jet_pt: [1],
      Jet_eta: [2],
      a: [3],
      b: [4],
      c: [5],
    });
  });

  test('names may hold commas, slashes and spaces, or be numbered as in pandas', async () => {
    expect(await read('daughter(0,p)\tE/p\tS/B\n1\t2\t3\n')).toEqual({ 'daughter(0,p)': [1], 'E/p': [2], 'S/B': [3] });
    expect(await read('lep pt\n1,5\n2\n')).toEqual({ 'lep pt': [1.5, 2] });
    expect(await read(',0,1\n0,2.5,3\n')).toEqual({ 0: [2.5], 1: [3] });
    expect(await read('a,b\n')).toEqual({ a: [], b: [] });
  });

  test('a name matches in another letter case, and one that two columns share is refused', async () => {
    const source = await openText('PT,x,x\n1,2,3\n');
    expect(await planRead(source, { variables: ['pt'] }).fields()).toEqual([
      { name: 'pt', type: 'int32', list: false },
    ]);
    expect(() => planRead(source, { variables: ['x'] })).toThrow(/several columns of one name/);
  });
});

describe('cells', () => {
  test('empty and missing cells are NaN, never 0', async () => {
    const missing = ['', 'NA', 'nan', '-nan', 'NaN', 'N/A', '#N/A', 'null', 'None', '""', ' '];
    const { x } = await read(`x,y\n${missing.map((cell) => `${cell},1\n`).join('')}`);
    expect(x).toEqual(missing.map(() => Number.NaN));
  });

  test('infinities and truth values are numbers', async () => {
    expect(await read('x,ok\ninf,True\n-Infinity,FALSE\n1e999,true\n0.5-100,False\n')).toEqual({
      x: [Infinity, -Infinity, Infinity, 0.5e-100],
      ok: [1, 0, 1, 0],
    });
  });

  test('quotes shield delimiters, quotes and line ends', async () => {
    expect(await read('n,note\n1,"a,b"\n2,"say ""hi"""\n3,"two\n# lines"\n4,5" pipe\n')).toEqual({
      n: [1, 2, 3, 4],
      note: ['a,b', 'say "hi"', 'two\n# lines', '5" pipe'],
    });
  });

  test('between commas, a decimal comma counts only within quotes', async () => {
    expect(await read('a,b,c\n1,2,"0,5"\n')).toEqual({ a: [1], b: [2], c: [0.5] });
  });

  test('Windows-1252 is not Latin-1', async () => {
    expect((await read(Buffer.from('n,unit\n1,\x80\n', 'latin1'))).unit).toEqual(['€']);
  });
});

describe('guesses', () => {
  test.each([
    [
      'a point between semicolons',
      'a;b\n1;5.279\n',
      { a: [1], b: [5.279] },
      /line 2.*'5.279' is ambiguous.*read as 5.279/,
    ],
    ['two comments that could be names', '# a b\n# b a\n1 2\n', { b: [1], a: [2] }, /from line 2, but line 1 could/],
    ['row numbers without quotes', 'a b\n1 5 6\n2 7 8\n3 9 9\n', { a: [5, 7, 9], b: [6, 8, 9] }, /R's row numbers/],
    [
      'digits that TTree::Scan has cut',
      `${scanLine('Row,x*2')}\n${scanLine('0,1.234e+09')}\n`,
      { 'x*2': [1.234e9] },
      /cuts numbers/,
    ],
  ])('%s draws a warning', async (_, content, table, warning) => {
    expect(await warningsOf(content)).toEqual([table, [expect.stringMatching(warning)]]);
  });

  test('another number settles what 1.250 means', async () => {
    expect(await warningsOf('a;b\n0.5;950\n2;1.250\n')).toEqual([{ a: [0.5, 2], b: [950, 1.25] }, []]);
    expect(await warningsOf('a,b\n1,950\n2,1.250\n')).toEqual([{ a: [1, 2], b: [950, 1.25] }, []]);
    expect((await read(`a;b\n${'1;2\n'.repeat(6000)}0,5;0.25\n`)).a.at(-1)).toBe(0.5);
    expect(await read('a;b\n1;950\n2;1.250\n', ['a'])).toEqual({ a: [1, 2] });
  });

  test('the arrays of TTree::Scan keep the number of their entry', async () => {
    const scan = ['Row,Instance,pt', '0,0,5', '0,1,6', '1,0,'].map(scanLine).join('\n');
    expect(await read(scan)).toEqual({ Row: [0, 0, 1], Instance: [0, 1, 0], pt: [5, 6, Number.NaN] });
  });
});

describe('faults', () => {
  test.each([
    ['a word in the first row', 'a,b\n1,oops\n2,3\n4,5\n', /line 2, column 2 \('b'\): 'oops' is not a number/],
    ['a word above one number', 'a\noops\n2\n', /line 2, column 1 \('a'\): 'oops'/],
    ['a row of words', 'a,b\nup,down\n1,2\n3,4\n', /line 2, column 1 \('a'\): 'up'/],
    ['a unit beside a number', 'a,b\n7,GeV\n1,2\n3,4\n', /line 2, column 2 \('b'\): 'GeV'/],
    ['a missing name', 'a b\n7 1 2\n9 3 4\n12 5 6\n', /line 2, column 3: the row has 3 cells/],
    [
      'points that may group thousands',
      'a;b\n1;950\n2;1.250\n3;12.500\n',
      /line 3.*'1.250' is ambiguous.*1.25, or 1250/,
    ],
    ['commas that may group thousands', 'a;b\n1;950\n2;1,250\n', /line 3.*'1,250' is ambiguous/],
    ['the same far below integers', `a;b\n${'1;950\n'.repeat(6000)}2;1.000\n`, /line 6002.*'1.000'.*ambiguous/],
    ['the same between tabs', 'a\tb\n1\t950\n2\t1.250\n', /line 3.*'1.250' is ambiguous/],
    ['a row of TTree::Scan that is cut short', SCAN.slice(0, SCAN.indexOf('1.75')), /line 6.*the row has/],
    ['a word after other lines', '# x\r\na,b\r\n\r\n1,"p\r\nq"\r\n2,r\r\n3 m,s\r\n', /line 7, column 1 \('a'\): '3 m'/],
    ['a short row', 'a,b,c\n1,2,3\n4,5\n6,7,8\n', /line 3, column 3: the row has 2 cells, but the header has 3/],
    ['a short first row', 'a b c\n1 2\n4 5 6\n6 7 8\n', /line 2, column 3: the row has 2 cells/],
    ['a short last row', 'a,b,c\n1,2,3\n4', /line 3, column 2: the row has 1 cell/],
    ['only short rows', 'a,b,c\n1,2\n4,5\n', /line 2, column 3: the row has 2 cells/],
    ['a long row', 'a,b\n1,2\n3,4,5\n6,7\n', /line 3, column 3: the row has 3 cells/],
    ['bare decimal commas', 'a,b\n1,5,2,5\n3,5,4,5\n', /line 2, column 3: the row has 4 cells.*Quote/],
    ['no header', '1.5,2,s\n3,4,b\n', /has no header: line 1 already holds numbers/],
    ['a repeated header', 'a,b\n1,2\n3,4\na,b\n5,6\n7,8\n', /line 4.*header is repeated/],
    ['thousands separators', 'a\tb\n1,234\t2\n5,678\t3\n', /line 2.*'1,234'.*thousands separators/],
    ['both decimal marks', 'a;b\n1,5;2,25\n1.234;3\n', /line 3.*'1.234'.*one decimal mark/],
    ['negative numbers in brackets', 'a,b\n1,(2.5)\n2,(3)\n3,4\n', /line 2.*'\(2.5\)'.*minus sign in front/],
    ['an open quote', 'a,b\n1,s\n2,"b\n3,s\n', /line 3: a quote opens and is never closed/],
    ['only comments', '# nothing yet\n', /holds no table/],
    ['half a gzip file', gzipSync(CLEAN).subarray(0, 30), /truncated or corrupt gzip/],
    ['a spreadsheet', Buffer.from('PK\x03\x04\x14\0'), /spreadsheet or a zip archive/],
    ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\n', /git lfs pull/],
    ['too many columns', `${'a,'.repeat(100_001)}\n`, /more than 100000 columns/],
  ])('%s is an error that names the cause', async (_, content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  test('a line beyond the limit is refused, also after a quote left open', async () => {
    await expect(read('x'.repeat(18 * 2 ** 20))).rejects.toThrow(/longer than 16 MB/);
    const rows = '1,0123456789abcdef\n'.repeat(1e6);
    await expect(read(`a,b\n${rows.slice(0, 19e4)}2,"b\n${rows}`, ['a'])).rejects.toThrow(/line 10002.*16 MB.*quote/);
  });

  test('a word in a column that is not read does no harm', async () => {
    expect(await read('a,b\n1,2\n3,oops\n5,6\n', ['a'])).toEqual({ a: [1, 3, 5] });
  });
});
