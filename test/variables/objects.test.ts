// Lists of lists, physics vectors and ROOT's names in expressions. The expected values are ROOT's.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ntuple, VariableManager } from '../../src/index.ts';
import { columnOf } from '../../src/table/batch.ts';
import { parseExpression } from '../../src/variables/parse.ts';
import { planRead } from '../../src/variables/plan.ts';
import { print } from '../../src/variables/syntax.ts';
import { fixture, open, range, readRows, rowsOfColumn } from '../io/root/tables.ts';
import { needs, shared } from '../support/needs.ts';
import { pyroot, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const NESTED = `${fixture('nested.root')}:tree`;

async function rowsOf(input, expression, aliases = {}) {
  const manager = new VariableManager();
  for (const [name, text] of Object.entries(aliases)) manager.addAlias(name, text);
  const rows = [];
  for await (const batch of planRead(await open(input), { variables: [expression], manager }).batches())
    rows.push(...rowsOfColumn(columnOf(batch, expression)));
  return rows;
}

test.each([
  ['matrix.root', 'Sum$(m[1])', 21],
  ['matrix.root', 'm[1][1]', 11],
  ['kinds.root', 'vv[0][1]', 2],
  ['p4.root', 'lep.Pt()', 5],
  ['p4.root', 'lep->M()', 12],
  ['p4.root', 'jets[0].Pt()', 40],
  ['p4.root', 'jets.at(1).E()', 35],
  ['p4.root', 'jets[1].fCoordinates.fPt', 30],
  ['p4.root', 'mu0.Pt()', 70],
  ['p4.root', 'mu2.pt() - mu1.Pt()', 10],
  ['p4.root', 'fat[0].Pt()', 400],
  ['p4.root', '@jets.size()', 2],
  ['p4.root', 'fat@.size()', 1],
  ['leafname.root', 'met', 7],
  ['leafname.root', 'b_met.met', 7],
  ['leafname.root', 'px', 3],
  ['leafname.root', 'tree.mu.px', 3],
  ['alias.root:tree', 'r', expect.closeTo(0.737967, 6)],
  ['alias.root:tree', 'extra.w + 1', 1],
])('in %s, %s starts with its value in ROOT', async (file, expression, value) => {
  expect((await rowsOf(fixture(file), expression))[0]).toEqual(value);
});

describe('the methods of a physics vector give what ROOT gave when it wrote the file', () => {
  const path = fixture('vectors.root');
  const FOUR = 'Px Py Pz Pt Eta Phi Theta P E M M2 Mt Et Rapidity'.split(' ');
  const THREE = 'X Y Z Rho Eta Phi Theta R'.split(' ');
  const expectValues = async (expressions, name) => {
    const expected = await rowsOf(path, `${name}_expected`);
    for (const [k, expression] of expressions.entries()) {
      // Some of the classes store their coordinates in single precision.
      const close = expected.map((row) => expect.closeTo(row[k], Math.abs(row[k]) > 1e4 ? 1 : 4));
      expect(await rowsOf(path, expression), expression).toEqual(close);
    }
  };

  test.each([
    ...['xyzt', 'etaE'].map((name) => [name, FOUR, true]),
    ...['xyzm', 'etaM'].map((name) => [name, FOUR, false]),
    ...['xyz', 'rhoEta'].map((name) => [name, THREE, true]),
    ...['polar', 'rhoZ'].map((name) => [name, THREE, false]),
  ])("for ROOT::Math's %s, split and unsplit", async (name, methods, hasLists) => {
    const objects = [name, `${name}_whole`, ...(hasLists ? [`${name}_list[1]`, `${name}_whole_list[1]`] : [])];
    for (const object of objects)
      await expectValues(
        methods.map((method) => `${object}.${method}()`),
        name,
      );
  });

  test('for the older classes, and for vectors that are stored object by object', async () => {
    const calls = (object, methods) => methods.map((method) => `${object}.${method}()`);
    await expectValues(calls('p', FOUR), 'p');
    await expectValues(calls('three', 'X Y Z Perp Eta Phi Theta Mag'.split(' ')), 'three');
    await expectValues(calls('two', ['X', 'Y', 'Mod', 'Phi']), 'two');
    await expectValues(calls('objectwise[0]', FOUR), 'xyzt');
  });

  test('for sums and distances', async () => {
    await expectValues(['(p + q).M()', '(p - q).Pt()', 'p.DeltaR(q)', 'p.DeltaPhi(q)'], 'pair');
    const energies = (await rowsOf(path, 'xyzt_expected[8]')).map((energy) => 2 * energy);
    expect(await rowsOf(path, 'sum(xyzt_list).E()')).toEqual(energies);
  });
});

test('a definition may stand for an object, and the weightfile keeps it', async () => {
  const aliases = { lead: 'jets[0]', both: 'lead + jets[1]', 'pt(v)': 'v.Pt()' };
  expect(await rowsOf(fixture('p4.root'), '[lead.Pt(), both.E(), pt(lep)]', aliases)).toEqual([[40, 80, 5]]);
  const manager = new VariableManager();
  for (const [name, text] of Object.entries(aliases)) manager.addAlias(name, text);
  expect(Object.keys(manager.definitionsFor(['both.M()']))).toEqual(['both', 'lead']);
  await expect(rowsOf(fixture('p4.root'), 'a.Pt()', { a: 'b[0]', b: 'a' })).rejects.toThrow(/form a loop/);
});

test('a written method is found again under its own text', async () => {
  const outputfile = join(folder, 'methods.root');
  await ntuple({ datafiles: [fixture('p4.root')], variables: ['jets[0].Pt()', '@jets.size()'], outputfile });
  expect(await rowsOf(outputfile, 'jets[0].Pt() + @jets.size()')).toEqual([42]);
});

test.each(['jets[0].Pt()', '(a + b).M()', '@jets.size()', 'a.DeltaR(b[1])', 'm[][1].fX', '(-a).E()', '@(v[0]).size()'])(
  '%s is printed so that it parses to the same',
  (text) => {
    const shape = ({ kind, value, args, ofCollection }) => [kind, value, ofCollection, args.map(shape)];
    expect(shape(parseExpression(print(parseExpression(text))))).toEqual(shape(parseExpression(text)));
  },
);

test.each([
  ['p4.root', 'lep', /'lep' is an object.*lep.fP.fX/s],
  ['p4.root', 'lep.fE.Pt()', /not a TLorentzVector/],
  ['p4.root', 'jets[0].fPT', /has no member 'fPT'/],
  ['p4.root', 'jets[0].Boost()', /no method Boost/],
  ['p4.root', 'fCoordinates.fPt', /has no column/],
  ['vectors.root', 'three.M()', /3 dimensions has no M/],
  ['matrix.root', 'argmax(m)', /list of lists/],
  ['matrix.root', 'm[0][][1]', /more indices than the list has levels/],
])('in %s, %s is refused', async (file, expression, message) => {
  await expect(rowsOf(fixture(file), expression)).rejects.toThrow(message);
});

test.each([
  ['vv[vv > 2]', [[[], [], [3, 4]], []]],
  [
    'vv[v != 20]',
    [
      [
        [1, 2],
        [3, 4],
      ],
      [],
    ],
  ],
  ['vv[1:]', [[[], [3, 4]], []]],
  [
    'vv[[2, 5]]',
    [
      [[3, 4], []],
      [[], []],
    ],
  ],
  ['vv[-1]', [[3, 4], []]],
  ['v[vv - 1]', [[[10, 20], [], [30, Number.NaN]], []]],
  ['sortBy(vv, -v)', [[[3, 4], [], [1, 2]], []]],
  ['sumEach(vv * v)', [[30, 0, 210], []]],
  ['flatten(vv)', [[1, 2, 3, 4], []]],
  [
    '[length(vv), count(vv), max(lengthEach(vv))]',
    [
      [3, 4, 2],
      [0, 0, Number.NaN],
    ],
  ],
])('%s picks and reduces by level', async (expression, rows) => {
  expect(await rowsOf({ vv: [[[1, 2], [], [3, 4]], []], v: [[10, 20, 30], []] }, expression)).toEqual(rows);
});

test('indices, sums and lengths of arrays and nested vectors are those of TTree::Draw', async (context) => {
  needs(context, 'root', 'shared');
  const formulas = {
    [NESTED]: [
      ...['m', 'm[1]', 'm[1][2]', 'm[][1]', 'm[1][]', 'Length$(m)', 'Length$(m[1])', 'Max$(m[][1])', 'm[n > 1]'],
      ...['x', 'x[][2]', 'Sum$(x[1])', 'x * v', 'Sum$(x[][0] * v)', 'Length$(x)', 'one[][0]', 'Sum$(packed[][1])'],
      ...['cube[1]', 'cube[1][2]', 'cube[][2][1]', 'cube[][][1]', 'cube[1][][0]'],
      ...['vv', 'vv[1]', 'vv[][1]', 'Sum$(vv[2])', 'Sum$(vv[][0])', 'Length$(vv)', 'vv * v'],
      ...['@vv.size()', '@v.size()', 'summary.cov[1][2]', '@Track.size()'],
    ],
    [`${shared('root-formats/uproot-HZZ-objects.root')}:events`]: [
      ...['jetp4.Pt()', 'muonp4.Eta()', 'muonp4.M()', 'electronp4.Phi()', 'jetp4.E()', 'MET.Phi()', 'MET.Mod()'],
      ...['@jetp4.size()', 'MC_lepton.Pt()', 'Sum$(jetp4.Pt() > 40)'],
    ],
    [`${shared('root-formats/uproot-small-evnt-tree-fullsplit.root')}:tree`]: ['evt.I32', 'P3.Px', 'evt.P3.Py'],
  };
  const drawn = pyroot(
    `import numpy as np, ROOT
found = {}
for place, formulas in given.items():
    path, name = place.rsplit(":", 1)
    file = ROOT.TFile(path)
    tree = file.Get(name)
    for formula in formulas:
        count = tree.Draw(formula, "", "goff")
        values = np.frombuffer(tree.GetV1(), count=count).tolist() if count > 0 else []
        found[formula] = [None if np.isnan(value) else value for value in values]
answer(found)`,
    formulas,
  );
  for (const [place, list] of Object.entries(formulas)) {
    for (const formula of list) {
      const ours = (await rowsOf(place, formula)).flat(Infinity);
      const differs = (value, i) => !(Math.abs(value - drawn[formula][i]) <= 1e-6 * (1 + Math.abs(value)));
      expect.soft([ours.length, ours.filter(differs).length], formula).toEqual([drawn[formula].length, 0]);
    }
  }
}, 120_000);

test('a stored alias follows the rules of ROOT, and is hidden by a branch or a definition', async (context) => {
  needs(context, 'root');
  const path = join(folder, 'aliases.root');
  const aliases = { ratio: '1/x', root: 'sqrt(x)', twice: '2*ratio', x: '42', lead: 'v[0]', chain: '1<x<2' };
  const drawn = pyroot(
    `import numpy as np, ROOT
with ROOT.TFile(given["path"], "recreate") as file:
    tree, x, v = ROOT.TTree("tree", ""), np.zeros(1), np.zeros(2)
    tree.Branch("x", x, "x/D"), tree.Branch("v", v, "v[2]/D")
    for i in range(-4, 5):
        x[0], v[0] = i, 2 * i
        tree.Fill()
    for name, formula in given["aliases"].items(): tree.SetAlias(name, formula)
    tree.SetAlias("loop", "1+loop2"), tree.SetAlias("loop2", "loop")
    tree.Write()
    answer({name: np.frombuffer(tree.GetV1(), count=count).tolist()
            for name in given["aliases"] for count in [tree.Draw(name, "", "goff")]})`,
    { path, aliases },
  );
  for (const name of Object.keys(aliases)) expect(await rowsOf(path, name), name).toEqual(drawn[name]);
  expect(await rowsOf(path, 'ratio', { ratio: 'x' })).toEqual(range(9, (i) => i - 4));
  await expect(rowsOf(path, 'loop')).rejects.toThrow(/form a loop/);
}, 120_000);

test('--replace reaches a column through its other names, and a stored alias reads the new values', async () => {
  const outputfile = join(folder, 'replaced.parquet');
  await ntuple({ datafiles: [fixture('leafname.root')], variables: ['a=b_met'], replace: ['met=met+1'], outputfile });
  expect((await readRows(await open(outputfile))).a).toEqual([8]);
  const datafiles = [`${fixture('alias.root')}:tree`];
  await ntuple({ datafiles, variables: ['r'], replace: ['x=3', 'y=4'], outputfile });
  expect((await readRows(await open(outputfile))).r).toEqual(range(10, () => 5));
});
