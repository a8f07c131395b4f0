import { expect, test } from 'vitest';
import { needs, shared } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { basf2Xml, expectScores, load, readNumbers, scoreRows, write } from './support.ts';

const folder = scratchFolder();

test.for([
  'MyContinuum.xml',
  'localdb/dbstore_GmIdentifier_rev_1.root',
  'dbstore_KLM_fBDT_10xbkg_rev_1.root',
  'dbstore_ecl_showershape_zernike_mva_brl_rev_1.root',
  'synthetic_v2_plain.xml',
  'synthetic_v2_purity.xml',
])("%s gives the FastBDT library's scores", async (name, context) => {
  needs(context, 'shared');
  const { header, rows } = readNumbers(shared(`weightfiles/basf2/${name.replace('localdb/', '')}.expected.tsv`), '\t');
  const weightfile = await load(shared(`weightfiles/basf2/${name}`));
  expect(weightfile.variables).toEqual(header.slice(0, -1));
  expectScores(
    await scoreRows(weightfile, rows),
    rows.map((row) => row.at(-1)),
  );
});

/** The root cuts a feature, its left child is no cut, and its right child cuts the other feature. */
const tree = (first, second) => `3  ${first} 1 0  0 nan 0 0  ${second} 1 0   7 1 2 3 9 9 4 5   0 0`;

const fastBdt = (payload, more = {}) =>
  basf2Xml({
    method: 'FastBDT',
    target_variable: 'isSignal',
    signal_class: 1,
    number_feature_variables: 2,
    variable0: 'p',
    variable1: 'daughter(0, E) &lt; 2',
    FastBDT_Weightfile: Buffer.from(payload),
    ...more,
  });
const open = (xml) => load(write(folder, 'model.xml', xml));
const probability = (value) => 1 / (1 + Math.exp(-2 * (-0.5 + 0.1 * value)));
const FLOAT_FOREST = `-0.5\n0.1\n1\n1\n${tree('0 1.5', '1 -2')}`;

test('a walk stops at a cut that is not valid, and at NaN, with the value of that node', async () => {
  const rows = [
    [1, 0],
    [1.5, -2],
    [Infinity, -Infinity],
    [Number.NaN, 0],
    [2, Number.NaN],
    [1, Number.NaN],
  ];
  expectScores(await scoreRows(await open(fastBdt(FLOAT_FOREST)), rows), [2, 5, 4, 1, 3, 2].map(probability));
});

test('the legacy layout cuts on bin numbers', async () => {
  // Both features have the boundaries 10, 20 and 30, so bin 3 starts at 20 and bin 2 at 10.
  const weightfile = await open(
    fastBdt(`2 2\n5 0 20 10 30 40\n2\n5 0 20 10 30 40\n-0.5\n0.1\n1\n${tree('0 3', '1 2')}`),
  );
  const rows = [
    [19.9, 0],
    [20, 9.9],
    [20, 10],
    [Number.NaN, 0],
  ];
  expectScores(await scoreRows(weightfile, rows), [2, 4, 5, 1].map(probability));
});

test('a purity twin cuts on the ranks of the bins', async () => {
  const binnings = '2  2 5 0 20 10 30 40  2 5 0 20 10 30 40';
  const payload = `1 1 2  3 2 2 2  0.1 0.5 0 -1  2 1 0  1 ${binnings}  1 5 0 4 1 3 2  2 3 0 0  0 1 1 0  -0.5 0.1 1 1 ${tree('1 3', '2 2')}`;
  const rows = [
    [5, 10],
    [15, 10],
    [25, 0],
    [35, 0],
    [Number.NaN, 0],
  ];
  const weightfile = await open(fastBdt(payload, { FastBDT_version: 2 }));
  expectScores(await scoreRows(weightfile, rows), [5, 2, 4, 2, 1].map(probability));
});

test('importances are matched by name, and the options are kept', async () => {
  const more = {
    FastBDT_nTrees: 1,
    signal_fraction: 0.25,
    number_of_importance_vars: 2,
    importance_key0: 'daughter(0, E) &lt; 2',
    importance_value0: 0.75,
    importance_key1: 'p',
    importance_value1: 0.25,
  };
  expect(await open(fastBdt(FLOAT_FOREST, more))).toMatchObject({
    variables: ['p', 'daughter(0, E) < 2'],
    importance: [0.25, 0.75],
    options: { nTrees: 1 },
    target: { variable: 'isSignal', signal_class: '1' },
    score: { kind: 'probability', signal_fraction: 0.25 },
  });
});

test.each([
  [fastBdt(FLOAT_FOREST, { method: 'NeuroBayes' }), 'the basf2 method NeuroBayes, whose format is closed'],
  [fastBdt(FLOAT_FOREST, { method: 'Python' }), 'a pickle that would run code'],
  [fastBdt(FLOAT_FOREST, { FastBDT_version: 3 }), 'version 3 of the FastBDT format'],
  [fastBdt(FLOAT_FOREST, { FastBDT_calibration: 2 }), 'the element <FastBDT_calibration>, which mva does not know'],
  [fastBdt(FLOAT_FOREST, { FANN_version: 1 }), 'the element <FANN_version>'],
  [fastBdt(FLOAT_FOREST).replace('<variable0>', '<variable0 unit="MeV">'), "the attribute 'unit' of <variable0>"],
  [`${fastBdt(FLOAT_FOREST)}<variable0>E</variable0>`, 'it has <variable0> twice'],
  [fastBdt(`${FLOAT_FOREST} 0.5 2`), '2 more items at the end of its FastBDT payload'],
  [fastBdt(FLOAT_FOREST.slice(0, -8)), 'its FastBDT payload ends too early'],
  [fastBdt(FLOAT_FOREST.replace('0 1.5', '2 1.5')), 'a cut tests feature 2 of 2'],
  [fastBdt(FLOAT_FOREST).slice(0, -40), 'truncated'],
  [fastBdt(FLOAT_FOREST, { number_feature_variables: 3 }), 'it has no <variable2>'],
])('file %# is refused', async (xml, message) => {
  await expect(open(xml)).rejects.toThrow(message);
});
