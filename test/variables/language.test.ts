import { describe, expect, test } from 'vitest';
import { memorySource } from '../../src/io/memory.ts';
import { conjuncts, splitAssignment } from '../../src/variables/parse.ts';
import { planRead } from '../../src/variables/plan.ts';
import { column, evaluate, readAll, sourceOf } from './memory.ts';

const N = Number.NaN;
const refusal = (expression, table) => () => planRead(sourceOf(table), { variables: [expression] });

describe('one grammar', () => {
  const table = { nTracks: [6, 6, 3, 6], Mbc: [5.28, 5.2, 5.28, N] };

  test.each([
    '[nTracks > 5] and [5.27 < Mbc < 5.29]',
    'nTracks>5&&Mbc>5.27&&!(Mbc>=5.29)',
    '(nTracks > 5) & (Mbc > 5.27) & ~(Mbc >= 5.29)',
    'nTracks > 5 & 5.27 < Mbc < 5.29',
    'not nTracks <= 5 and\n\tTMath::Abs(Mbc - 5.28) < 1e-2',
    '~((nTracks < 4) | np.isnan(Mbc) | (Mbc < 5.25))',
    'nTracks == 6 ? Mbc > 5.25 : kFALSE',
  ])('%s keeps the first row', async (cut) => {
    expect(await evaluate('__row__', table, { cut })).toEqual([0]);
  });

  test.each([
    ...Object.entries({ '-2^2': -4, '2^-1': 0.5, '2**3**2': 512, '1/2': 0.5, '7 - 2 - 1': 4, '2 + 3 * 4 % 5': 4 }),
    ...Object.entries({ '0x1F + 1. + .5 + 1.E-1 * 5': 33, '-7 % 3': -1, '[1 + 2] * 3': 9, 'not not 3': 1 }),
    ...Object.entries({ '1 or 0 and 0': 1, '3 > 2 > 1': 1, '!2 < 1': 1, 'not 2 < 3': 0, '6 & 3 | 8': 10 }),
    ...Object.entries({ '7 & ~2': 5, '1 << 40 >> 38': 4, '1^nan': 1, 'True + true': 2, 'TMath::Pi()': Math.PI }),
    ...Object.entries({ '0.1 + 0.2 == 0.3': 1, '1 == 1.0000000000000004': 1, '1 == 1.0000000000000007': 0 }),
    ...Object.entries({ '1e-300 == 0': 0, '0.0 == -0.0': 1, 'inf == infinity': 1, 'inf == -inf': 0, 'inf == 1': 0 }),
    ...Object.entries({ 'max(1, nan)': 1, 'max(nan, 1)': N, 'min(1, nan)': 1, 'min(nan, 1)': N, 'max(1, 2)': 2 }),
    ...Object.entries({ 'log(0)': -Infinity, 'asin(2)': N, 'isInfinity(-inf)': 1, 'isInfinity(nan)': 0 }),
    ...Object.entries({ 'ifNANgiveX(nan, -1)': -1, 'ifNANgiveX(inf, -1)': Infinity, 'passesCut(nan)': 0 }),
    ...Object.entries({ 'conditionalVariableSelector(1 > 2, 3, 4)': 4, 'modulo(-7.9, 3)': -1, 'round(-2.5)': -3 }),
    ...Object.entries({ 'unmask(15.5, 1, 0x4)': 10, 'unmask(nan, 1)': N, 'pValueCombination(0.5, -1)': -1 }),
    ...Object.entries({ 'formula([1 + 2] * (3 -1))': 6, 'TMath::ATan2(0, 1) + std::sqrt(4) + hypot(1, 2, 2)': 5 }),
  ])('%s is %d', async (expression, value) => {
    expect((await evaluate(expression)).map(Number)).toEqual([value]);
  });

  test("pValueCombination is Fisher's method", async () => {
    // P = 0.01: 0.01 (1 + 4.60517 + 4.60517² / 2)
    expect((await evaluate('pValueCombination(0.1, 0.2, 0.5)'))[0]).toBeCloseTo(0.16208966, 7);
  });

  test("NaN follows basf2's rules, whatever its bit pattern", async () => {
    const bits = BigUint64Array.of(0x7ff8000000000000n, 0xfff8000000000000n, 0x7ff80000000007a2n);
    const nans = { x: { type: 'float64', values: new Float64Array(bits.buffer) } };
    const rules = { 'x > 0': 0, 'x <= 0': 0, 'not [x > 0]': 1, 'x == 1': 0, 'x != 1': 1, 'x == nan': 1, 'x != x': 0 };
    for (const [cut, value] of Object.entries(rules)) expect(await evaluate(cut, nans)).toEqual([value, value, value]);
    expect(await evaluate('x', nans, { cut: 'x' })).toEqual([]);
    expect(await evaluate('x', nans, { cut: ' ' })).toHaveLength(3);
  });

  test('a float32 0.1 is not 0.1', async () => {
    expect(await evaluate('x == 0.1', { x: column([0.1], 'float32') })).toEqual([0]);
  });

  test('text compares with quoted strings', async () => {
    const labels = { Label: ['s', 'b'] };
    expect(await evaluate('Label == "s"', labels)).toEqual([1, 0]);
    expect(await evaluate("Label != 's' ? 'no' : Label", labels)).toEqual(['s', 'no']);
    expect(refusal('Label == 1', labels)).toThrow('compares text with a number');
    expect(refusal('Label + 1', labels)).toThrow('needs numbers');
  });

  test('a cut is split at its outermost ands, and an assignment at its =', () => {
    expect(conjuncts('[a > 1] and 1 < b < 2 && (c and d)')).toEqual(['[a > 1]', '1 < b < 2', '(c and d)']);
    expect(conjuncts('(band > 1) & ((b < 2)) & c')).toEqual(['(band > 1)', '((b < 2))', 'c']);
    expect(conjuncts('a and b or c')).toEqual(['a and b or c']);
    expect(conjuncts('flags & 4')).toEqual(['flags & 4']);
    for (const cut of ['flags & ~4', '~MASK & flags', 'flags & (~4 | 1)']) expect(conjuncts(cut)).toEqual([cut]);
    expect(conjuncts('~(a > 1) & b')).toEqual(['~(a > 1)', 'b']);
    expect(splitAssignment('ok = a >= 1')).toEqual(['ok', 'a >= 1']);
    expect(['a == 1', 'a <= 1', 'f(a=1)', 'a != "="'].map(splitAssignment)).toEqual(new Array(4).fill(undefined));
  });
});

describe('64-bit integers', () => {
  test('given to a model as a plain array are not wrapped', async () => {
    const event = [2n ** 63n + 1n, 7n];
    expect(await evaluate('event % 3', memorySource({ event }))).toEqual([0n, 1n]);
    expect(await evaluate('event', memorySource({ event: [-1n] }))).toEqual([-1n]);
    expect(() => memorySource({ event: [...event, -1n] })).toThrow(/'event' holds integers that fit neither/);
  });

  const events = [16777217n, 2309460469n, 9007199254740993n, 9007199254740992n];

  test.each(['int64', 'uint64'])('of type %s are exact', async (type) => {
    const table = { event: column(events, type), two: [2, 2, 2, 2] };
    expect(await evaluate('evtNum', table)).toEqual(events);
    expect(await evaluate('evtNum % 2', table)).toEqual([1n, 1n, 1n, 0n]);
    expect(await evaluate('event % two', table)).toEqual([1, 1, 1, 0]);
    expect(await evaluate('event == 9007199254740993', table)).toEqual([0, 0, 1, 0]);
    expect(await evaluate('event > 9007199254740992.0', table)).toEqual([0, 0, 1, 0]);
    expect(await evaluate('int(fabs(-event)) % int(2) == 1', table)).toEqual([1, 1, 1, 0]);
    expect(await evaluate('(event * 3 + 1) % 10', table)).toEqual([2n, 8n, 0n, 7n]);
    expect(await evaluate('modulo(event, 10) + (event & 1)', table)).toEqual([8n, 10n, 4n, 2n]);
    expect(await evaluate('event > 2e9 ? event : -1', table)).toEqual([-1n, ...events.slice(1)]);
  });

  test('reach both ends of their range', async () => {
    const table = { u: column([2n ** 64n - 1n], 'uint64'), i: column([-(2n ** 63n) + 1n], 'int64') };
    expect(await evaluate('u % 10 == 5 and i % 10 == -7 and u == 0xffffffffffffffff and i < u', table)).toEqual([1]);
  });

  test('as constants meet lists, and beside negative numbers make a signed column', async () => {
    const source = sourceOf({ pt: [[1, 4e9]], event: column([1n], 'uint64') });
    expect(await evaluate('pt > 3000000000', source)).toEqual([[0, 1]]);
    expect(await planRead(source, { variables: ['event > 5 ? event : -1'] }).fields()).toMatchObject([
      { type: 'int64' },
    ]);
  });

  test('stored as float64 are not nearly equal to their neighbours', async () => {
    expect(await evaluate('event == 9007199254740990', { event: [9007199254740991] })).toEqual([0]);
  });
});

describe('names', () => {
  test('are tried verbatim, then escaped, then as expressions', async () => {
    expect(await evaluate('a-b', { 'a-b': [1], a__mib: [2], a: [7], b: [4] })).toEqual([1]);
    expect(await evaluate('a-b', { a__mib: [2], a: [7], b: [4] })).toEqual([2]);
    expect(await evaluate('a-b', { a: [7], b: [4] })).toEqual([3]);
    expect(await evaluate('a - b', { 'a-b': [1], a: [7], b: [4] })).toEqual([3]);
  });

  test.each(['daughter__bo0__cm__spp__bc', 'daughter__bo0__cmp__bc'])('find %s with any spacing', async (name) => {
    expect(await evaluate('daughter(0, p) + 2 * daughter(0,p)', { [name]: [1] })).toEqual([3]);
  });

  test('may be dotted, back-quoted, or hold what only basf2 can read', async () => {
    const table = { 'Jet.PT': [1], 'Jet 0': [2], nParticlesInList__bopi__pl__clall__bc: [4], abs__bodz__bc: [8] };
    expect(await evaluate('Jet.PT + `Jet 0` + nParticlesInList(pi+:all) + abs(dz)', table)).toEqual([15]);
  });

  test('do not lose the letters that escaping would delete', async () => {
    expect(refusal('ΔE', { E: [1] })).toThrow("no column 'ΔE'");
    expect(await evaluate('abs(ΔE)', { ΔE: [-2], abs__boE__bc: [1] })).toEqual([2]);
  });

  test('match in another case only where the source allows it and one column does', async () => {
    const table = { PT: [1], eta: [2], Eta: [3] };
    expect(await evaluate('2 * pt', sourceOf(table, { ignoresCase: true }))).toEqual([2]);
    await expect(evaluate('ETA', sourceOf(table, { ignoresCase: true }))).rejects.toThrow("no column 'ETA'");
    expect(refusal('pt', table)).toThrow("Did you mean 'PT'");
  });

  test('of unreadable columns are an error that gives the type', async () => {
    const source = sourceOf({ x: [1] }, { unreadable: new Map([['hits', 'map<int,int>']]) });
    await expect(evaluate('x + hits', source)).rejects.toThrow("'hits' cannot be read (map<int,int>)");
  });

  test.each(['constructor', '__proto__', 'toString(x)', 'process.exit(1)'])(
    '%s reaches nothing in JavaScript',
    (name) => {
      expect(refusal(name, { x: [1] })).toThrow('has no column');
    },
  );

  test("evtNum, runNum and expNum are basf2's event columns", async () => {
    const table = { __experiment__: [1], __run__: [2], __event__: [3] };
    expect(await evaluate('100 * expNum + 10 * runNum + evtNum', table)).toEqual([123]);
    expect(refusal('eventRandom', { x: [1] })).toThrow('--alias evtNum=');
  });

  test('eventRandom is uniform, seeded, and the same for the candidates of an event', async () => {
    const events = Array.from({ length: 4000 }, (_, row) => row >> 1);
    const table = { __event__: events, __run__: events.map(() => 1) };
    const draws = await evaluate('eventRandom', sourceOf(table, { batchRows: 333 }));
    expect(draws.every((draw, row) => draw === draws[row ^ 1] && draw >= 0 && draw < 1)).toBe(true);
    expect(Math.abs(draws.filter((draw) => draw < 0.3).length / 4000 - 0.3)).toBeLessThan(0.035);
    expect(await evaluate('eventRandom', { ...table, __event__: column(events.map(BigInt), 'uint64') })).toEqual(draws);
    expect(await evaluate('eventRandom', table, { seed: 1 })).not.toEqual(draws);
    expect(await evaluate('eventRandom', { ...table, __run__: events.map(() => 2) })).not.toEqual(draws);
  });
});

describe('a read', () => {
  test('asks only for the columns it needs, and numbers rows before the cut', async () => {
    const source = sourceOf({ a: [1, 2, 3, 4, 5], b: [0, 1, 0, 0, 1], c: [0, 0, 0, 0, 0] }, { batchRows: 2 });
    const read = await readAll(source, { variables: ['a * 2', '__row__', '7'], cut: 'b and a * 2 > 0' });
    expect(read).toEqual({ 'a * 2': [4, 10], __row__: [1, 4], 7: [7, 7] });
    expect(source.asked).toEqual(['a', 'b']);
  });

  test('declares the type of each variable', async () => {
    const source = sourceOf({ n: column([1], 'int16'), event: column([1n], 'uint64'), pt: column([[1]], 'float32') });
    const variables = ['n', 'n / 2', 'n > 1', 'event % 2', 'pt[pt > 1]', 'pt[0]', 'count(pt)'];
    const fields = await planRead(source, { variables }).fields();
    const types = fields.map(({ type, list }) => (list ? `${type}[]` : type));
    expect(types).toEqual(['int16', 'float64', 'bool', 'int64', 'float32[]', 'float32', 'int32']);
  });
});

describe('errors', () => {
  const table = { pt: [1], flags: [1], jets: [[1]], daughter__bo0__cm__spp__bc: [1] };

  test('point at the place and offer near names', () => {
    expect(refusal('log(ptt) > 1', table)).toThrow(
      "memory has no column 'ptt'. Did you mean 'pt'?\n  log(ptt) > 1\n      ^^^",
    );
    expect(refusal('pt > > 1', table)).toThrow("not '>'.\n  pt > > 1\n       ^");
  });

  test.each([
    ['pt = 1', "Write '=='"],
    ['(pt > 1', "ends where ')'"],
    ['abs(pt +)', "not ')'"],
    ['pt == "a', 'quote is not closed'],
    ['sqr(pt)', "'sqrt'"],
    ['daughter(1, p)', "Did you mean 'daughter(0, p)'"],
    ['max(pt, 1, 2)', 'Write max(a, b) or max(list)'],
    ['flags & 4 == 4', 'Add brackets'],
    ['sum(pt)', 'needs a list'],
    ['', 'ends where'],
    [`${'('.repeat(5000)}pt${')'.repeat(5000)}`, 'nest 100 levels'],
    [`${'abs('.repeat(5000)}pt${')'.repeat(5000)}`, 'nest 100 levels'],
    [`${'-'.repeat(5000)}pt`, 'nest 100 levels'],
    [`pt${' + 1'.repeat(5000)}`, 'chain 1000 operations'],
  ])('explain mistake %#', (expression, message) => {
    expect(refusal(expression, table)).toThrow(message);
  });

  test('do not come before the stated limits', async () => {
    expect(await evaluate(`${'abs('.repeat(100)}pt${')'.repeat(100)}`, table)).toEqual([1]);
    expect(await evaluate(`pt${' + pt'.repeat(999)}`, table)).toEqual([1000]);
  });

  test('refuse a cut on a list before reading', () => {
    expect(() => planRead(sourceOf(table), { variables: [], cut: 'jets > 1' })).toThrow('any(...) or all(...)');
  });
});
