import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { VariableManager } from '../../src/index.ts';
import { loadManager } from '../../src/variables/definitions.ts';
import { planRead } from '../../src/variables/plan.ts';
import { mva, mvaJson, scratchFolder } from '../support/run.ts';
import { column, evaluate, readAll, sourceOf } from './memory.ts';

const folder = scratchFolder();
const table = { px: [3, 6], py: [4, 8], jets: [[1, 2], [3]] };
const aliases = (...alias) => loadManager({ alias });
const value = (expression, manager, source = table) => evaluate(expression, source, { manager });

function file(text) {
  const path = join(folder, 'definitions.yaml');
  writeFileSync(path, text);
  return path;
}

function listener() {
  const heard = [];
  return { heard, warn: (message) => heard.push(message), notice: (message) => heard.push(`note: ${message}`) };
}

describe('aliases', () => {
  test('resolve through chains, as units of their own', async () => {
    const manager = await aliases('twice=2 * total', 'total=px + py', 'same=twice', 'ok=same == 14');
    expect(await value('same - total', manager)).toEqual([7, 14]);
    expect(await value('ok', manager)).toEqual([1, 0]);
  });

  test('pass a column through without a copy', async () => {
    const columns = { 'event no': column([2n ** 63n + 1n], 'uint64'), Label: column(['s']), jets: column([[1]]) };
    const manager = await aliases('evtNum=event no', 'a=b', 'b=Label', 'c=jets');
    for await (const batch of planRead(sourceOf(columns), { variables: ['evtNum', 'a', 'c'], manager }).batches()) {
      for (const [i, read] of [...batch.columns.values()].entries()) expect(read).toBe(Object.values(columns)[i]);
    }
    expect.assertions(3);
  });

  test('report a loop', async () => {
    const manager = await aliases('a=b + 1', 'b=2 * c', 'c=a', 'f(x)=f(x + 1)');
    await expect(value('px * a', manager)).rejects.toThrow('loop: a -> b -> c -> a');
    await expect(value('f(1)', manager)).rejects.toThrow('loop: f(x) -> f(x)');
    expect(Object.keys(manager.definitionsFor(['a']))).toEqual(['a', 'b', 'c']);
  });

  test('are named in the error for a mistake inside them', async () => {
    await expect(value('2 * a', await aliases('a=px + pz'))).rejects.toThrow('\n  a = px + pz\n           ^^');
  });

  test('take parameters, which hide columns only inside the definition', async () => {
    const manager = await aliases('sq(px)=px * px', 'plus(py)=sq(py) + px', 'dau(i)=daughter(i, p)');
    expect(await value('sq(sq(py - 2)) + plus(1)', manager)).toEqual([20, 1303]);
    expect(
      await value('dau(1)', manager, { daughter__bo1__cm__spp__bc: [5], daughter__boi__cm__spp__bc: [0] }),
    ).toEqual([5]);
    await expect(value('sq(1, 2)', manager)).rejects.toThrow('Write sq(px)');
  });

  test('come after a column, which is said', async () => {
    const definitions = [file('aliases:\n  px: px / 1000\n  py: 1\n')];
    const [manager, monitor] = [await loadManager({ definitions }), listener()];
    expect(await evaluate('px + py', table, { manager, monitor })).toEqual([7, 14]);
    expect([...new Set(monitor.heard)]).toEqual([
      expect.stringMatching(/^The column 'px'.*--replace/),
      expect.stringMatching(/^note/),
    ]);
  });

  test('that double at each level take no time, or are refused', async () => {
    const levels = Array.from({ length: 60 }, (_, i) => i);
    const chain = await aliases('a0=px', ...levels.map((i) => `a${i + 1}=a${i} + a${i}`));
    expect(await value('a60', chain)).toEqual([3 * 2 ** 60, 6 * 2 ** 60]);
    const bomb = await aliases('f0(x)=x + x', ...levels.map((i) => `f${i + 1}(x)=f${i}(f${i}(x))`));
    await expect(value('f60(px)', bomb)).rejects.toThrow(/may (have|expand|chain)/);
  });

  test('may be called anything', async () => {
    const manager = await aliases('__proto__=px', 'constructor=__proto__ + 1');
    const stored = JSON.parse(JSON.stringify(manager.definitionsFor(['constructor'])));
    expect(await value('constructor', new VariableManager().over(stored))).toEqual([4, 7]);
  });
});

test('collections expand in order, once, and report a loop', () => {
  const manager = new VariableManager();
  manager.addCollection('momentum', ['px', 'py']);
  manager.addCollection('all', ['momentum', 'E', 'px']);
  expect(manager.expand(['m', 'all', 'momentum'])).toEqual(['m', 'px', 'py', 'E']);
  manager.addCollection('momentum', ['all']);
  expect(() => manager.expand(['all'])).toThrow('loop: all -> momentum -> all');
});

describe('variables written in JavaScript', () => {
  const manager = new VariableManager();
  manager.addVariable('pt', { inputs: ['px', 'py'], compute: Math.hypot, unit: 'GeV' });
  manager.addVariable('scaled(k)', { inputs: ['pt'], compute: (pt, k) => k * pt });
  manager.addVariable('asymmetry(a, b)', { compute: (a, b) => (a - b) / (a + b) });
  manager.addVariable('broken', { inputs: ['px'], compute: () => undefined });

  test('may be plain, parameter or meta variables', async () => {
    expect(await value('pt + scaled(2)', manager)).toEqual([15, 30]);
    expect(await value('asymmetry(px, jets)', manager)).toEqual([[0.5, 0.2], [1 / 3]]);
    expect(manager.unitOf('pt')).toBe('GeV');
    await expect(value('broken', manager)).rejects.toThrow("'broken' must return a number");
  });

  test('are computed once a row, however often they are used', async () => {
    let calls = 0;
    const counting = new VariableManager();
    counting.addVariable('slow(x)', { compute: (x) => x + 0 * calls++ });
    counting.addAlias('a', 'slow(px + py)');
    const variables = ['a', 'slow(px+py) * 2', { key: 'b', expression: 'a', manager: counting.over({}) }];
    const read = await readAll(sourceOf(table), { variables, cut: 'a > 7', manager: counting });
    expect([Object.values(read), calls]).toEqual([[[14], [28], [14]], 2]);
  });

  test('draw a warning when stored, and later an error that says what the expert needs', async () => {
    const monitor = listener();
    const stored = manager.definitionsFor(['2 * asymmetry(px, py)'], monitor);
    expect(monitor.heard).toEqual([expect.stringContaining("'asymmetry(a, b)' is a JavaScript function")]);
    await expect(value('asymmetry(py, px)', new VariableManager().over(stored))).rejects.toThrow(
      "--alias 'asymmetry(a, b)=EXPR'",
    );
    for (const expert of [manager, await aliases('asymmetry(x, y)=(x - y) / (x + y)')]) {
      expect(await value('asymmetry(py, px)', expert.over(stored))).toEqual([1 / 7, 1 / 7]);
    }
  });
});

describe('stored definitions', () => {
  test('are just those that the inputs need', async () => {
    const manager = await aliases('pt=norm(px, py)', 'norm(a, b)=sqrt(a^2 + b^2)', 'a=1', 'unused=2');
    const stored = manager.definitionsFor(['log(pt)', 'eta']);
    expect(Object.entries(stored)).toEqual([
      ['norm(a, b)', 'sqrt(a^2 + b^2)'],
      ['pt', 'norm(px, py)'],
    ]);
    expect(await value('pt', new VariableManager().over(stored))).toEqual([5, 10]);
    expect(await value('pt', (await aliases('px=P_X')).over(stored), { P_X: [5], py: [12] })).toEqual([13]);
  });

  test('include an alias that maps a particle-level name', async () => {
    const manager = await aliases('useCMSFrame(p)=px', 'daughter(0, p)=py');
    const expression = 'useCMSFrame(p) * daughter(0,p)';
    expect(await value(expression, new VariableManager().over(manager.definitionsFor([expression])))).toEqual([12, 48]);
    await expect(value('useCMSFrame(py)', manager)).rejects.toThrow("no column 'useCMSFrame(py)'");
  });
});

describe('a file of definitions', () => {
  const text = `
aliases:
  pt: { expression: 'hypot(px, py)', description: Transverse momentum., unit: GeV, group: Tracks }
  old_pt: pt
  big: 1e1
collections:
  kinematics: [pt, px]
deprecated:
  old_pt: Use pt.
`;

  test('holds aliases, collections and deprecations, and --alias overrides it', async () => {
    const [manager, monitor] = [await loadManager({ definitions: [file(text)], alias: ['big=100'] }), listener()];
    expect(await evaluate('old_pt + big', table, { manager, monitor })).toEqual([105, 110]);
    expect(monitor.heard).toEqual(["'old_pt' is deprecated. Use pt."]);
    expect([manager.expand(['kinematics']), manager.unitOf('old_pt')]).toEqual([['pt', 'px'], 'GeV']);
  });

  test.each([
    ['alias:\n  a: b', "line 1: unknown key 'alias'. Did you mean 'aliases'"],
    ['aliases:\n  a: b\n  a: c', 'line 3: Map keys must be unique'],
    ['aliases:\n  a: b\n  c: [x > 1] and [y > 1]', /line 3: .*Quote an expression/],
    ['aliases:\n  a: !flag && x', /line 2: .*Quote an expression/],
    ['aliases:\n  a: ! (x > 1)', /line 2: .*Quote an expression/],
    ['aliases:\n  a: [x > 1]', /line 2: .*Quote an expression/],
    ['aliases:\n  a: { unit: GeV }', "line 2: The definition of 'a' is empty"],
    ['collections:\n  c: [daughter(0, p)]', 'line 2: '],
    ['- a', 'line 1: The file must hold'],
  ])('that reads %j is refused with its line', async (bad, message) => {
    await expect(loadManager({ definitions: [file(bad)] })).rejects.toThrow(message);
  });

  test('is listed by mva variables, with its loops', () => {
    const { variables, warnings } = mvaJson(['variables', '--definitions', file(text), '--alias', 'a=b', 'b=a']);
    expect(variables[0]).toEqual({
      name: 'pt',
      kind: 'alias',
      group: 'Tracks',
      description: 'Transverse momentum.',
      unit: 'GeV',
      expression: 'hypot(px, py)',
    });
    expect(variables.map(({ name }) => name)).toEqual(expect.arrayContaining(['kinematics', 'eventRandom', 'abs(x)']));
    expect(warnings).toEqual(['These definitions form a loop: a -> b -> a.']);
    expect(mva(['variables', 'old_pt', '--definitions', file(text)]).stdout).toMatch(
      /old_pt \[GeV\] += pt\n +Deprecated/,
    );
  });
});
