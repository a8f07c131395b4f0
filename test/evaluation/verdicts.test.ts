// What the report concludes, and what it refuses to conclude from too few events.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkSpectators } from '../../src/evaluation/checks/spectators.ts';
import { scoredOf } from '../../src/evaluation/subject.ts';
import { ntuple } from '../../src/index.ts';
import { needs } from '../support/needs.ts';
import { blobs, table } from '../training/support.ts';
import { reportBench, verdictOf } from './support.ts';

const { write, train, report } = reportBench();
const data = blobs(3000);
const path = write(data);
const TRAINING = { variables: ['x', 'y'], spectators: ['z'], weight_variable: 'w', nLevels: 2 };
const model = await train(path, TRAINING);
const statusOf = (result, check) => verdictOf(result, check).status;
const unlabelled = ({ event, x, y }) => ({ event, x, y });

test('on 240 events no test says ok, though none has failed', async () => {
  const file = write(blobs(240));
  const result = await report(await train(file, { ...TRAINING, method: 'FastBDT', nLevels: 1 }), file, {
    observed: [write(unlabelled(blobs(100, 2)))],
  });
  for (const check of ['overtraining', 'folds', 'sculpting', 'observed']) {
    expect(verdictOf(result, check)).toMatchObject({
      status: 'untested',
      message: expect.stringMatching(/too few events/),
    });
  }
});

test('a model that has memorised 240 events is never called fine', async () => {
  for (const seed of [1, 2, 3]) {
    const rowOf = (event, _, normal) => ({
      event,
      isSignal: (event >> 1) % 2,
      x: normal() + 2 * ((event >> 1) % 2),
      y: normal(),
    });
    const file = write(table(240, rowOf, seed));
    const result = await report(await train(file, { variables: ['x', 'y'], nTrees: 100 }), file);
    expect(result.auc.train).toBeCloseTo(1, 2);
    expect(statusOf(result, 'overtraining')).not.toBe('ok');
  }
});

test('a -train that the model was not trained on cannot clear it', async () => {
  const result = await report(model, write(blobs(3000, 2)), { train_datafiles: [write(blobs(3000, 3))] });
  expect(statusOf(result, 'overtraining')).toBe('untested');
});

test('the page shows one p-value for each overtraining test, which is that of the JSON', async () => {
  const { outputs, ks, verdicts } = await report(model, path);
  const page = readFileSync(outputs.html, 'utf8');
  const section = page.slice(page.indexOf('<section id="overtraining">'), page.indexOf('<section id="cut-opt'));
  const plots = page.match(/id="page-data">(.*)<\/script>/)[1];
  const pValuesIn = (text) => [...text.matchAll(/\bp = ([\d.]*\d)/g)].map(([, p]) => Number(p));
  const expected = [ks.signal.p, ks.background.p].map((p) => Number(p.toPrecision(2)));
  expect(pValuesIn(section + plots)).toEqual(expected);
  expect(pValuesIn(verdicts[0].message)).toEqual([Math.min(...expected)]);
});

test("the teacher's warning of a leaked label comes back as a verdict", async () => {
  const file = write({ ...data, mcPDG: data.isSignal.map((signal, row) => (signal ? 511 : 400 + 200 * (row % 2))) });
  const leaky = await report(await train(file, { ...TRAINING, variables: ['x', 'mcPDG'] }), file);
  expect(verdictOf(leaky, 'leak')).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/^'mcPDG' gives away the label/),
  });
  expect(leaky.warnings.join()).toMatch(/mcPDG/);
  expect(statusOf(await report(model, path), 'leak')).toBe('ok');
});

test('data against simulation: a shape, a yield or a share of NaN that differs is named', async () => {
  const verdictOn = async (columns, options = {}) => {
    const scales = { signal_yield: 800, background_yield: 1200 };
    return verdictOf(await report(model, path, { observed: [write(columns)], ...scales, ...options }), 'observed');
  };
  const alike = unlabelled(blobs(2000, 5));
  expect(await verdictOn(alike)).toMatchObject({
    status: 'ok',
    message: expect.stringMatching(/in the yield.*does not record how it was/),
  });
  const shifted = { ...alike, y: alike.y.map((y) => y + 0.3) };
  expect(await verdictOn(shifted)).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/shape of 'y' differs/),
  });
  const gaps = { ...alike, x: alike.x.map((x, row) => (row % 5 ? x : Number.NaN)) };
  expect(await verdictOn(gaps)).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/shape of 'x' differs/),
  });
  const more = unlabelled(blobs(2400, 5));
  expect(await verdictOn(more)).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/2,400 rows where .* expects 2,000/),
  });
  expect(await verdictOn(more, { scale_to_observed: true })).toMatchObject({
    status: 'ok',
    message: expect.stringMatching(/not compared/),
  });
});

test('weights in the data are named, since they are not used', async () => {
  const observed = [write({ ...unlabelled(data), __weight__: data.w })];
  expect((await report(model, path, { observed })).warnings.join()).toMatch(/__weight__.*counts as 1/);
});

test('sculpting by a tight cut is found, though a loose cut has the smaller p-value and hardly matters', (context) => {
  needs(context, 'sweeps');
  const rows = 200_000;
  const scores = Float32Array.from({ length: rows }, (_, row) => row / rows);
  // The mass is uniform. It moves up by 3% above the median score, and by 30% in the highest 200 rows.
  const mass = scores.map((score, row) => ((row * Math.SQRT2) % 1) + (score > 0.999 ? 0.3 : score > 0.5 ? 0.03 : 0));
  const targets = scores.map((_, row) => Number(row % 100 === 0));
  const sample = { inputs: [], spectators: [mass], targets, weights: new Float64Array(rows).fill(1) };
  const { verdicts, json } = checkSpectators({
    weightfile: { task: 'classification', variables: [] },
    spectators: ['mass'],
    units: new Map(),
    spectatorBins: [{}],
    test: scoredOf(sample, [scores], 2),
    cut: { working: { cut: 0.999 } },
  });
  expect([verdicts[0].status, json.spectators[0].sculpting.cut]).toEqual(['warning', 0.999]);
});

test('a single model is recognised on its training events behind a tight cut, and not beside them', async () => {
  const single = await train(path, { ...TRAINING, folds: 1, cut: 'event % 2 == 0' });
  const biased = async (cut) => (await report(single, path, { cut })).biased;
  expect([await biased('event % 100 == 0'), await biased('event % 2 == 1')]).toEqual([true, false]);
});

test('training files with another cut than the test files are not taken for overtraining', async () => {
  const outputfile = `${path}.cut.root`;
  await ntuple({ datafiles: [path], outputfile, cut: ['x > 0'], threads: 1 });
  const single = await train(outputfile, { ...TRAINING, folds: 1 });
  const verdictFor = async (datafile, options) =>
    verdictOf(await report(single, write(blobs(3000, 2)), { train_datafiles: [datafile], ...options }), 'overtraining');
  const { status, message } = await verdictFor(outputfile);
  expect(status).toBe('warning');
  expect(message).toMatch(/^Train and test are not alike.*input 'x' differs.*only -train records the cut 'x > 0'/);
  expect((await verdictFor(outputfile, { cut: 'x > 0' })).status).toBe('ok');

  // A CSV file has no history.
  await ntuple({ datafiles: [outputfile], outputfile: `${outputfile}.csv`, threads: 1 });
  expect((await verdictFor(`${outputfile}.csv`)).message).toMatch(/input 'x' differs.*may have passed other cuts/);

  const deep = await train(path, { ...TRAINING, folds: 1, nLevels: 12, min_node_size: 0 });
  const memorised = await report(deep, write(blobs(3000, 2)), { train_datafiles: [path] });
  expect(verdictOf(memorised, 'overtraining').message).toMatch(/^Overtrained/);
});
