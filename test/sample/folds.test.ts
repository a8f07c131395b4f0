// A model knows which events it saw: folds from a hash of the inputs, from row numbers, and from faulty event numbers.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { evaluate, expert, exportModel, fit, loadModel, mergeMc, ntuple, teacher } from '../../src/index.ts';
import { areaOf } from '../methods/files.ts';
import { needs } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { readCsv, table, workbench } from '../training/support.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const { write } = workbench(folder);
const variables = ['x', 'y'];
const DEEP = { variables, method: 'FastBDT', nTrees: 40, nLevels: 7, shrinkage: 0.5, threads: 1 };

/** The inputs are noise, so the true AUC is 0.5 and only a model that has seen a row can tell its class. */
const NOISE = table(2000, (i, _, normal) => ({ isSignal: Number(i < 1000), x: normal(), y: normal(), pt: normal() }));
const rowsOf = (columns, rows) =>
  Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, rows.map((row) => values[row])]));
const original = write(NOISE);
const classes = { data_sig: [original], data_bkg: [original] };
const merged = at('merged.root');
await mergeMc({
  ...classes,
  cut_sig: 'isSignal == 1 and pt > -1',
  cut_bkg: 'isSignal == 0 and pt > -1',
  output: merged,
});

async function trained(event_variable, name) {
  await teacher({ ...DEEP, datafiles: [merged], event_variable, identifier: at(name) });
  return at(name);
}

async function applied(identifier, datafile, options = {}) {
  const outputfile = at('scores.csv');
  const { warnings } = await expert({
    identifiers: [identifier],
    datafiles: [datafile],
    names: ['s'],
    outputfile,
    ...options,
  });
  return { warnings, scores: readCsv(outputfile).s.map(Number) };
}

const [hashed, byRow] = [await trained('__hash__', 'hashed.json'), await trained('__row__', 'row.json')];

describe('__hash__', () => {
  test('keeps a model from its training rows in the files from before the cut', async () => {
    const { scores, warnings } = await applied(hashed, original);
    expect(Math.abs(areaOf(scores, NOISE.isSignal) - 0.5)).toBeLessThan(0.04);
    expect(warnings).toEqual([]);
  });

  test('is named in a warning by an export that writes a file for each fold', async () => {
    const warningsOf = async (identifier, format, name) =>
      (await exportModel({ identifier, format, outputfile: at(name) })).warnings.filter((text) =>
        text.includes('hash'),
      );
    expect(await warningsOf(hashed, 'onnx', 'hashed.onnx')).toEqual([expect.stringContaining('fold_of')]);
    expect(await warningsOf(hashed, 'cpp', 'whole.h')).toEqual([]);
    expect(await warningsOf(byRow, 'onnx', 'row.onnx')).toEqual([]);
  });

  test('gives a row the same score in any order and format, whatever event number is named', async () => {
    const { scores } = await applied(hashed, original);
    const reversed = write(rowsOf(NOISE, [...NOISE.x.keys()].reverse()));
    await ntuple({ datafiles: [reversed], outputfile: at('reversed.parquet') });
    const again = await applied(hashed, at('reversed.parquet'), { event_variable: '__row__' });
    expect(again.scores.reverse()).toEqual(scores);
  });

  test('fills the folds evenly, and keeps nearly every row in its fold through text of seven digits', async () => {
    const options = { variables, event_variable: '__hash__', folds: 4, nTrees: 2 };
    const model = await fit(NOISE, options);
    for (const { rows } of model.result.counts) expect(Math.abs(rows - 250)).toBeLessThan(4 * Math.sqrt(250));
    const printed = {
      x: NOISE.x.map((x) => Number(x.toPrecision(7))),
      y: NOISE.y.map((y) => Number(y.toPrecision(7))),
    };
    const [exact, rounded] = [await model.score(NOISE), await model.score(printed)];
    expect(exact.filter((score, row) => score !== rounded[row]).length).toBeLessThan(20);
  });

  test('keeps an event in its fold while --replace varies an input', async () => {
    const { scores } = await applied(hashed, original, { replace: ['x=x * 1.0001'] });
    expect(Math.abs(areaOf(scores, NOISE.isSignal) - 0.5)).toBeLessThan(0.04);
  });

  test('is followed by the C++ export', async (context) => {
    needs(context, 'compiler');
    await exportModel({ identifier: hashed, format: 'cpp', outputfile: at('bdt.h') });
    const main = `#include <cstdio>\n#include "bdt.h"
      int main() { float x, y; while (std::scanf("%f %f", &x, &y) == 2) std::printf("%.9g ", mva_bdt::score(x, y)); }`;
    writeFileSync(at('main.cpp'), main);
    execFileSync('g++', ['-std=c++11', '-Wall', '-Wextra', '-Werror', at('main.cpp'), '-o', at('main')]);
    const columns = { x: [...NOISE.x.slice(0, 200), -0, Number.NaN], y: [...NOISE.y.slice(0, 200), 1, 2] };
    const input = columns.x
      .map((x, row) => `${Object.is(x, -0) ? '-0' : Math.fround(x)} ${Math.fround(columns.y[row])}`)
      .join('\n');
    const printed = execFileSync(at('main'), { input, encoding: 'utf8' }).trim().split(' ');
    const ours = await (await loadModel(hashed)).score(columns);
    for (const [row, text] of printed.entries()) expect(Number(text)).toBeCloseTo(ours[row], 5);
    expect(printed).toHaveLength(202);
  });

  test('is refused for a model of event numbers, and for the parts of a combination that hash other inputs', async () => {
    await expect(applied(byRow, original, { event_variable: '__hash__' })).rejects.toThrow('trained with it');
    await teacher({
      datafiles: [merged],
      variables: ['pt'],
      event_variable: '__hash__',
      nTrees: 2,
      identifier: at('pt.json'),
    });
    const combination = {
      datafiles: [merged],
      variables: [...variables, 'pt'],
      method: 'Combination',
      identifier: at('c.json'),
    };
    await expect(teacher({ ...combination, weightfiles: [hashed, at('pt.json')] })).rejects.toThrow('different inputs');
    const { out_of_fold } = await teacher({ ...combination, weightfiles: [hashed] });
    expect(Math.abs(out_of_fold.auc - 0.5)).toBeLessThan(0.04);
    expect(Math.abs(areaOf((await applied(at('c.json'), original)).scores, NOISE.isSignal) - 0.5)).toBeLessThan(0.04);
  });

  test('may be named to ntuple, as to the expert', async () => {
    const options = { identifiers: [hashed], names: ['s'], variables: ['x'], event_variable: '__hash__' };
    await ntuple({ ...options, datafiles: [original], outputfile: at('skim.csv') });
    expect(readCsv(at('skim.csv')).s.map(Number)).toEqual((await applied(hashed, original)).scores);
  });

  test('draws a warning where many rows are equal', async () => {
    const coarse = { ...NOISE, x: NOISE.x.map(Math.round), y: NOISE.y.map(Math.round) };
    const { result } = await fit(coarse, { variables, event_variable: '__hash__', nTrees: 2 });
    expect(result.warnings).toEqual([expect.stringContaining('same inputs')]);
  });

  test('draws a warning where neighbouring rows are nearly equal, but not for a sorted file', async () => {
    const warningsOf = async (columns) =>
      (await fit(columns, { variables: ['x', 'y', 'pt'], event_variable: '__hash__', nTrees: 2 })).result.warnings;
    const candidates = table(2000, (i, _, normal) => {
      const event = 2 * Math.floor(i / 2);
      const smeared = (name) => NOISE[name][event] + 0.02 * normal();
      return { isSignal: NOISE.isSignal[event], x: smeared('x'), y: smeared('y'), pt: normal() };
    });
    expect(await warningsOf(candidates)).toEqual([expect.stringMatching(/almost the same values of 'x', 'y', as/)]);
    expect(await warningsOf(NOISE)).toEqual([]);
    const byX = [...NOISE.x.keys()].sort((a, b) => NOISE.x[a] - NOISE.x[b]);
    expect(await warningsOf(rowsOf(NOISE, byX))).toEqual([]);
  });
});

describe('a model whose folds go by row', () => {
  const SEEN = [expect.stringContaining('meets rows that it was trained on')];

  test('warns where it meets its training rows at other places, even without their labels', async () => {
    const { scores, warnings } = await applied(byRow, write({ x: NOISE.x, y: NOISE.y }));
    expect(areaOf(scores, NOISE.isSignal)).toBeGreaterThan(0.6);
    expect(warnings).toEqual(SEEN);
    const report = await evaluate({ identifiers: [byRow], datafiles: [original], outputfile: at('r.html') });
    expect(report.warnings).toEqual(expect.arrayContaining(SEEN));
    expect(report.classifiers[0].biased).toBe(true);
  });

  test('is silent on its own file and on new rows', async () => {
    expect((await applied(byRow, merged)).warnings).toEqual([]);
    expect(
      (await applied(byRow, write(table(5000, (_, __, normal) => ({ x: normal(), y: normal() }), 2)))).warnings,
    ).toEqual([]);
  });

  test('warns too where the weightfile does not record the folds of its rows', async () => {
    const numbered = write({ ...NOISE, event: NOISE.x.map((_, row) => 3 * row + Number(row % 5 === 0)) });
    await teacher({ ...DEEP, datafiles: [numbered], identifier: at('numbered.json') });
    expect((await applied(at('numbered.json'), original, { event_variable: '__row__' })).warnings).toEqual(SEEN);
    const weightfile = { ...JSON.parse(readFileSync(at('numbered.json'), 'utf8')), event_variable: '__row__' };
    writeFileSync(at('older.json'), JSON.stringify(weightfile));
    expect((await applied(at('older.json'), original)).warnings).toEqual(SEEN);
    expect((await applied(at('older.json'), numbered)).warnings).toEqual([]);
  });
});

test('--fold_mode average says that it changes the efficiencies', async () => {
  expect((await applied(hashed, original, { fold_mode: 'average' })).warnings).toEqual([
    expect.stringContaining('less background'),
  ]);
});

describe('rounded event numbers', () => {
  const ROUNDED = {
    'by a spreadsheet': NOISE.x.map((_, row) => 1.23456e11 + 1e6 * Math.floor(row / 900)),
    'to float32': Float32Array.from(NOISE.x, (_, row) => 30_000_001 + row),
    'to float64': NOISE.x.map((_, row) => 2 ** 60 + 4099 * row),
  };

  test.each(Object.keys(ROUNDED))('%s are refused in training, scoring and ranking', async (kind) => {
    const columns = { ...NOISE, event: ROUNDED[kind] };
    const model = await fit({ ...NOISE, event: [...NOISE.x.keys()] }, { variables, nTrees: 2 });
    await expect(fit(columns, { variables })).rejects.toThrow('have been rounded');
    await expect(model.score(columns)).rejects.toThrow('have been rounded');
    await expect(ntuple({ datafiles: [columns], rankByHighest: 'x', outputfile: at('n.csv') })).rejects.toThrow(
      'have been rounded',
    );
    expect(await model.score({ x: [0], y: [0], event: [12_000_000_000] })).toHaveLength(1);
  });
});

describe('jobs that each number their events from 0', () => {
  const job = (isSignal, seed) =>
    write(table(50, (event, _, normal) => ({ event, isSignal, x: normal() + isSignal }), seed));
  const [signal, background] = [[job(1, 9)], [1, 2, 3, 4].map((seed) => job(0, seed))];
  const eventsIn = async (datafiles) => {
    const { counts } = await teacher({ datafiles, variables: ['x'], nTrees: 2, identifier: at('jobs.json') });
    return ['background', 'signal'].map((name) =>
      counts.reduce((sum, count) => sum + (count.class === name) * count.events, 0),
    );
  };

  test('hold different events, as files, merged, and joined by ntuple', async () => {
    expect(await eventsIn([...signal, ...background])).toEqual([200, 50]);
    await mergeMc({ data_sig: signal, data_bkg: background, output: at('jobs.csv') });
    expect(await eventsIn([at('jobs.csv')])).toEqual([200, 50]);
    await ntuple({ datafiles: background, outputfile: at('joined.parquet') });
    expect(await eventsIn([...signal, at('joined.parquet')])).toEqual([200, 50]);
    await mergeMc({ data_sig: signal, data_bkg: [at('joined.parquet')], output: at('twice.root') });
    expect(await eventsIn([at('twice.root')])).toEqual([200, 50]);
    expect(
      (await ntuple({ datafiles: [at('joined.parquet')], rankByHighest: 'x', outputfile: at('best.csv') })).rows,
    ).toBe(200);
  });

  test('draw a warning where a file without a history has joined them, and their candidates are ranked', async () => {
    await ntuple({ datafiles: background, outputfile: at('joined.csv') });
    const { warnings } = await ntuple({
      datafiles: [at('joined.csv')],
      rankByHighest: 'x',
      outputfile: at('best.csv'),
    });
    expect(warnings).toEqual([expect.stringContaining('joins jobs')]);
  });
});
