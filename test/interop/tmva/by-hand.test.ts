// Small weightfiles of TMVA whose scores are worked out by hand, and files that must be refused.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { floatAbove, floatBelow } from '../../../src/core/float32.ts';
import { expert } from '../../../src/index.ts';
import { smooth } from '../../../src/interop/tmva/smooth.ts';
import { needs, shared } from '../../support/needs.ts';
import { pyroot, python, scratchFolder } from '../../support/run.ts';
import { basf2Xml, expectScores, load, readNumbers, scoreRows, write } from '../support.ts';

const folder = scratchFolder();

const leaf = (pos, { res = 0, purity = 0, nType = -99 }) =>
  `<Node pos="${pos}" IVar="-1" res="${res}" purity="${purity}" nType="${nType}"/>`;
const stump = (weight, left, right, cut = 'IVar="0" Cut="1" cType="1"') =>
  `<BinaryTree boostWeight="${weight}"><Node pos="s" NCoef="0" ${cut} nType="0">${leaf('l', left)}${leaf('r', right)}</Node></BinaryTree>`;

function tmvaXml(
  trees,
  { task = 'Classification', options = {}, more = '', method = 'BDT::BDTG', expression = 'x' } = {},
) {
  const listed = Object.entries(options).map(([name, value]) => `<Option name="${name}">${value}</Option>`);
  return `<?xml version="1.0"?><MethodSetup Method="${method}">
    <GeneralInfo><Info name="AnalysisType" value="${task}"/></GeneralInfo><Options>${listed.join('')}</Options>
    <Variables NVar="2"><Variable VarIndex="0" Expression="${expression}"/><Variable VarIndex="1" Expression="y"/></Variables>${more}
    <Weights NTrees="${trees.length}" AnalysisType="${Number(task !== 'Classification' || options.BoostType === 'Grad')}">${trees.join('')}</Weights>
  </MethodSetup>`;
}

const scoresOf = async (xml, rows) => scoreRows(await load(write(folder, 'model.xml', xml)), rows);
const BELOW_ONE = 1 - 2 ** -24;
const VOTERS = [
  stump(3, { nType: -1, purity: 0.25 }, { nType: 1, purity: 0.75 }),
  stump(1, { nType: -1, purity: 0.125 }, { nType: 1, purity: 0.5 }, 'IVar="1" Cut="0" cType="0"'),
];
const RESPONDERS = [
  stump(10, { res: -0.5 }, { res: 0.25 }),
  stump(1, { res: 1 }, { res: 2 }, 'IVar="1" Cut="0" cType="1"'),
];
const GRAD = { BoostType: 'Grad' };

test('AdaBoost averages the votes, cType 0 swaps the sides, and any NaN gives -999', async () => {
  const rows = [
    [1, 0],
    [BELOW_ONE, 0],
    [Infinity, -Infinity],
    [-Infinity, -1],
    [Number.NaN, 0],
    [1, Number.NaN],
  ];
  expectScores(await scoresOf(tmvaXml(VOTERS), rows), [0.5, -1, 1, -0.5, -999, -999]);
});

test('without yes/no leaves, as in a bagged forest, the purities are averaged', async () => {
  const xml = tmvaXml(VOTERS, { options: { BoostType: 'Bagging', UseYesNoLeaf: 'False' } });
  expectScores(
    await scoresOf(xml, [
      [1, 0],
      [0, -1],
    ]),
    [(3 * 0.75 + 0.125) / 4, (3 * 0.25 + 0.5) / 4],
  );
});

test('gradient boosting gives the tanh of the responses, whatever the boost weights', async () => {
  expectScores(
    await scoresOf(tmvaXml(RESPONDERS, { options: GRAD }), [
      [1, -1],
      [0, -1],
    ]),
    [Math.tanh(1.25), Math.tanh(0.5)],
  );
});

test('a gradient regression adds the first boost weight, and NaN fails each test', async () => {
  const xml = tmvaXml(RESPONDERS, {
    task: 'Regression',
    options: GRAD,
    more: '<Targets><Target TargetIndex="0" Expression="E"/></Targets>',
  });
  expectScores(
    await scoresOf(xml, [
      [1, 0],
      [Number.NaN, 0],
    ]),
    [12.25, 11.5],
  );
});

test('the classes take the trees in turn', async () => {
  const more = `<Classes>${['e', 'mu', 'pi'].map((name, i) => `<Class Name="${name}" Index="${i}"/>`).join('')}</Classes>`;
  const trees = [1, 2, 3, 2, 1, 1].map((odds) => stump(1, {}, { res: Math.log(odds) }));
  const xml = tmvaXml(trees, { task: 'Multiclass', options: GRAD, more });
  expectScores(
    await scoresOf(xml, [
      [1, 0],
      [0, 0],
    ]),
    [
      [2 / 7, 2 / 7, 3 / 7],
      [1 / 3, 1 / 3, 1 / 3],
    ],
  );
});

test('AdaBoostR2 averages the responses around their weighted median', async () => {
  // Sorted, the responses are 1, 2, 4, 8, 16, 32. Half of the weight is passed by the fifth, or the other way by the second.
  const trees = [8, 1, 32, 4, 16, 2].map((res) => stump(res === 16 ? 4 : 1, { res: -res }, { res }));
  const xml = tmvaXml(trees, { task: 'Regression', options: { BoostType: 'AdaBoostR2' } });
  expectScores(
    await scoresOf(xml, [
      [1, 0],
      [0, 0],
    ]),
    [(8 + 16 + 32) / 3, -(32 + 16 + 8) / 3],
  );
});

test('a formula input is computed from the columns', async () => {
  const identifiers = [
    write(folder, 'formula.xml', tmvaXml(VOTERS, { expression: 'TMath::Log(TMath::Abs(u))*(v&gt;0)' })),
  ];
  const datafiles = [write(folder, 'rows.csv', 'u,v,y\n-2.8,1,0\n2.7,1,0\n9,0,-1\n')];
  await expert({ identifiers, datafiles, outputfile: join(folder, 'out.csv') });
  expectScores(readNumbers(join(folder, 'out.csv')).rows, [0.5, -1, -0.5]);
});

test.each([
  [
    { more: '<Transformations><Transform Name="Decorrelation"/></Transformations>' },
    'a transformation in the form of TMVA 4.0',
  ],
  [{ more: '<Calibration/>' }, 'the element <Calibration> in <MethodSetup>'],
  [{ options: { LeafScale: 2 } }, 'the option LeafScale of BDT'],
  [{ options: { NeuronType: 'tanh' } }, 'the option NeuronType of BDT'],
  [{ options: { BoostType: 'Logit' } }, 'the BoostType Logit'],
  [{ task: 'Ranking' }, 'the AnalysisType ranking'],
  [{ options: { DoPreselection: 'True' } }, 'DoPreselection'],
  ...['SVM', 'KNN', 'Cuts', 'DNN', 'PyKeras', 'Boost', 'toString'].map((name) => [
    { method: `${name}::BDT` },
    `the TMVA method ${name},`,
  ]),
])('what is not implemented is refused by name (%#)', async (setup, message) => {
  await expect(scoresOf(tmvaXml(VOTERS, setup), [])).rejects.toThrow(message);
});

test.each([
  [(xml) => xml.replace('NCoef="0"', 'NCoef="3"'), "a <Node> has no 'fC0'"],
  [(xml) => xml.replace('NCoef="0"', 'NCoef="2"'), 'has 2 coefficients for 2 variables'],
  [(xml) => xml.replace('NCoef="0"', 'NanGoesRight="1"'), "the attribute 'NanGoesRight' of <Node>"],
  [(xml) => xml.replace('</BinaryTree>', '<Scale/></BinaryTree>'), 'the element <Scale> in <BinaryTree>'],
  [
    (xml) => xml.replace('<GeneralInfo>', '<GeneralInfo><Info name="Precision" value="half"/>'),
    "the entry 'Precision'",
  ],
  [(xml) => xml.slice(0, -200), 'truncated or malformed'],
  [(xml) => xml.replace('IVar="1"', 'IVar="2"'), 'tests variable 2, but there are 2'],
  [(xml) => xml.replace('NTrees="2"', 'NTrees="3"'), 'it holds 2 of 3 trees'],
  [(xml) => xml.replace('boostWeight="1"', 'boostWeight="inf"'), 'tree 1 has the boost weight Infinity'],
  [(xml) => xml.replace('?>', '?><!DOCTYPE a [<!ENTITY e SYSTEM "rows.csv">]>').replace('"y"', '"&e;"'), 'malformed'],
])('edit %# is refused', async (edit, message) => {
  await expect(scoresOf(edit(tmvaXml(VOTERS)), [])).rejects.toThrow(message);
});

test.each([
  ['6.40/02 [403458]', 1],
  ['6.38/10 [402954]', 0],
  ['5.34/36 [336420]', 0],
])('a file from ROOT %s draws %i notes', async (version, count) => {
  const xml = tmvaXml(VOTERS).replace('<GeneralInfo>', `<GeneralInfo><Info name="ROOT Release" value="${version}"/>`);
  const notes = [];
  await load(write(folder, 'new.xml', xml), {}, { notice: (note) => notes.push(note) });
  expect(notes).toEqual(Array(count).fill(expect.stringContaining('written by ROOT 6.40.2')));
});

function inBasf2(spline, signal, background, transforms = true) {
  const pdf = (contents) =>
    `<PDF MinNSmooth="0" MaxNSmooth="0" InterpolMethod="${spline}"><Histogram NBins="4" XMin="-1" XMax="1" HasEquidistantBins="1">${contents}</Histogram></PDF>`;
  return basf2Xml({
    method: 'TMVAClassification',
    number_feature_variables: 2,
    variable0: 'daughter(0, p)',
    variable1: 'M',
    signal_fraction: 0.2,
    TMVA_transform2probability: transforms,
    TMVA_Weightfile: Buffer.from(tmvaXml(VOTERS, { more: `<MVAPdfs>${pdf(signal)}${pdf(background)}</MVAPdfs>` })),
  });
}

test("within basf2, the score becomes a probability through the two classes' densities", async () => {
  const rows = [
    [1, 0],
    [0, -1],
    [Number.NaN, 0],
  ];
  const bayes = (signal) => (0.2 * signal) / (0.2 * signal + 0.8 * 0.5);
  expectScores(await scoresOf(inBasf2(0, '1 2 3 4', '7 7 7 7', false), rows), [0.5, -0.5, -999]);
  // At the scores 0.5 and -0.5: steps of area 5, the line 2.5 + 2y of area 5, and the parabola 1 + 16y² of area 38/3.
  expectScores(await scoresOf(inBasf2(0, '1 2 3 4', '7 7 7 7'), rows), [bayes(4 / 5), bayes(2 / 5), -999]);
  expectScores(await scoresOf(inBasf2(1, '1 2 3 4', '7 7 7 7'), rows), [bayes(3.5 / 5), bayes(1.5 / 5), -999]);
  expectScores(await scoresOf(inBasf2(2, '10 2 2 10', '7 7 7 7'), rows), [bayes(15 / 38), bayes(15 / 38), -999]);
  await expect(scoresOf(inBasf2(6, '1 2 3 4', '7 7 7 7'), rows)).rejects.toThrow('the PDF interpolation number 6');
});

test("histograms are smoothed as by ROOT's TH1::Smooth", (context) => {
  needs(context, 'root');
  const histograms = [3, 4, 5, 9, 40].flatMap((bins) =>
    [0, -3].map((shift) =>
      Array.from({ length: bins }, (_, i) => ((i * i * 7) % 11) + 9 * Math.sin(i / 3) ** 2 + shift),
    ),
  );
  const code = `import ROOT, numpy
arrays = [numpy.array(contents, dtype=float) for contents in given]
for array in arrays: ROOT.TH1.SmoothArray(len(array), array, 3)
answer(arrays)`;
  expectScores(
    histograms.map((contents) => smooth(contents, 3)),
    pyroot(code, histograms),
    1e-12,
  );
}, 60_000);

test("a real AdaBoost file gives TMVA's stored scores", async (context) => {
  needs(context, 'shared');
  const outputfile = join(folder, 'real.csv');
  await expert({
    identifiers: [shared('weightfiles/tmva/class_example_BDT.weights.xml')],
    datafiles: [`${shared('weightfiles/tmva/class_example_TMVA.root')}:dataset/TestTree`],
    names: ['ours'],
    keep: ['BDT'],
    outputfile,
  });
  const { header, rows } = readNumbers(outputfile);
  const [ours, stored] = ['ours', 'BDT'].map((name) => rows.map((row) => row[header.indexOf(name)]));
  expectScores(ours, stored);
});

test('a real gradient file scores as a direct walk through its XML does', async (context) => {
  needs(context, 'shared', 'python');
  const path = shared('weightfiles/tmva/apmorris_BDTG.weights.xml');
  const cuts = [...readFileSync(path, 'utf8').matchAll(/IVar="(\d)" Cut="(\S+)"/g)];
  const of = (variable) => cuts.filter((cut) => cut[1] === `${variable}`).map((cut) => Math.fround(cut[2]));
  const around = (cut) => [cut, floatBelow(cut), floatAbove(cut)];
  const columns = Array.from({ length: 9 }, (_, variable) => [Infinity, -Infinity, ...of(variable).flatMap(around)]);
  const rows = Array.from({ length: 100 }, (_, row) =>
    columns.map((values, i) => values[(row * (i + 1) + i) % values.length]),
  );
  const code = `import math, xml.etree.ElementTree as xml
def walk(node, x):
    while node.get('nType') == '0':
        passes = x[int(node.get('IVar'))] >= float(node.get('Cut'))
        node = node.find("Node[@pos='r']" if passes == (node.get('cType') == '1') else "Node[@pos='l']")
    return float(node.get('res'))
rows = [[float(word) for word in row] for row in given['rows']]
roots = xml.parse(given['path']).findall('Weights/BinaryTree/Node')
answer([2 / (1 + math.exp(-2 * sum(walk(root, x) for root in roots))) - 1 for x in rows])`;
  expectScores(
    await scoreRows(await load(path), rows),
    python(code, { path, rows: rows.map((row) => row.map(String)) }),
  );
  await expect(load(shared('weightfiles/tmva/degenerate_Lb_pt1_BDT.weights.xml'))).rejects.toThrow(
    'tree 353 has the boost weight',
  );
});
