// What a ROOT file stores besides the values of its columns.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expert, info, mergeMc, ntuple, teacher } from '../../../src/index.ts';
import { readHistogram } from '../../../src/io/root/histogram.ts';
import { needs, shared } from '../../support/needs.ts';
import { pyroot, python, scratchFolder } from '../../support/run.ts';
import { fixture, open, range, readRows, writeRows } from './tables.ts';

const folder = scratchFolder();
const X = [{ name: 'x', type: 'float64', list: false }];
const HISTORY = JSON.stringify({ cut: 'p > 1 && name == "ü"', padding: 'x'.repeat(400) });

test('the weight of a tree is given, unless it is 1', async () => {
  expect((await open(fixture('treeweight_sig.root'))).weight).toBe(0.01);
  expect((await open(fixture('none.root'))).weight).toBeUndefined();
});

test('the history of a table reads back', async () => {
  const path = join(folder, 'history.root');
  await writeRows(path, X, { x: [1, 2] }, { history: () => HISTORY });
  expect((await open(path)).history).toBe(HISTORY);
  expect((await open(fixture('none.root'))).history).toBeUndefined();
});

test('a file that was auto-saved and never closed is recovered, with a warning', async () => {
  const warnings = [];
  const source = await open(fixture('unclosed.root'), { monitor: { warn: (text) => warnings.push(text) } });
  expect((await readRows(source)).x).toHaveLength(200);
  expect(warnings).toEqual([expect.stringMatching(/never closed. It has the 200 rows that were last saved/)]);
});

test.for(['uproot-issue412.root', 'uproot-issue413.root'])('%s is not called damaged', async (name, context) => {
  needs(context, 'shared');
  const source = await open(shared(`root-formats/${name}`));
  expect(Object.values(await readRows(source))[0]).toHaveLength(source.rows);
});

test('ROOT and uproot pass over the history, and histograms have the contents that ROOT filled in', async (context) => {
  needs(context, 'root', 'python');
  const [table, merged, histograms] = ['table', 'merged', 'histograms'].map((name) => join(folder, `${name}.root`));
  await writeRows(table, X, { x: range(5) }, { history: () => HISTORY });
  const found = pyroot(
    `import ROOT, subprocess
merging = subprocess.run(["hadd", "-v", "1", given["merged"], given["table"], given["table"]], capture_output=True, text=True)
with ROOT.TFile(given["histograms"], "recreate") as file:
    file.mkdir("dir").cd()
    for kind in "CSILFD":
        histogram = getattr(ROOT, "TH1" + kind)("h" + kind, "Cut flow", 2, 0, 2)
        histogram.GetXaxis().SetBinLabel(2, "sum of weights")
        for bin, content in enumerate([1, -2, 3, 4]): histogram.SetBinContent(bin, content)
        histogram.Write()
    ROOT.TH2D("map", "", 1, 0, 1, 1, 0, 1).Write()
file = ROOT.TFile(given["table"])
answer([merging.stderr, file.Get("variables").GetUserInfo().At(0).GetTitle()])`,
    { table, merged, histograms },
  );
  expect(found).toEqual(['', HISTORY]);
  const read = 'import uproot\nanswer(uproot.open(given)["variables"]["x"].array(library="np"))';
  expect(python(read, table)).toEqual(range(5));
  expect(await readRows(await open(merged))).toEqual({ x: [...range(5), ...range(5)] });
  for (const kind of 'CSILFD') {
    expect(await readHistogram(histograms, `dir/h${kind}`)).toEqual({
      contents: [1, -2, 3, 4],
      labels: ['', '', 'sum of weights', ''],
    });
  }
  await expect(readHistogram(histograms, 'dir/map')).rejects.toThrow(/is a TH2D/);
  await expect(readHistogram(histograms, 'dir/h')).rejects.toThrow(/has no histogram 'dir\/h'/);
}, 120_000);

test('a stored friend adds its columns, and a stored alias is given', async () => {
  const source = await open(`${fixture('alias.root')}:tree`);
  expect((await readRows(source)).w).toEqual(range(source.rows));
  expect(Object.fromEntries(source.aliases)).toEqual({ 'extra.w': 'w', r: 'sqrt(x*x+y*y)' });
});

test('unusual branches give the sums that TTree::Draw gives, and a repeated name is pointed out', async (context) => {
  needs(context, 'root');
  const path = join(folder, 'unusual.root');
  const leaves = ['a/f[0,0,10]', 'b/f[-pi,pi,8]', 'c[2][2]/f[-10,10]', 'd/d[0,0,20]', 'e/d[8,0]', 'f/f[6,6]', 'a/F'];
  const sums = pyroot(
    `import numpy as np, ROOT
with ROOT.TFile(given["path"], "recreate") as file:
    tree = ROOT.TTree("tree", "")
    values = [np.zeros(4, "float64" if "/d" in leaf else "float32") for leaf in given["leaves"]]
    for leaf, value in zip(given["leaves"], values): tree.Branch(leaf[0], value, leaf)
    for i in range(50):
        for k, value in enumerate(values): value[:] = (0.11 * i - 2.345 + k / 9) * np.arange(1, 5)
        tree.Fill()
    tree.Write()
file = ROOT.TFile(given["path"])
tree = file.Get("tree")
def total(name):
    count = tree.Draw(name, "", "goff")
    return np.frombuffer(tree.GetV1(), count=count).sum()
answer({name: total(name) for name in "abcdef"})`,
    { path, leaves },
  );
  const notices = [];
  const table = await readRows(await open(path, { monitor: { notice: (text) => notices.push(text) } }));
  for (const [name, sum] of Object.entries(sums))
    expect(
      table[name].flat(2).reduce((a, b) => a + b),
      name,
    ).toBeCloseTo(sum, 5);
  expect(notices).toEqual([expect.stringMatching(/several branches called 'a'/)]);
}, 120_000);

test('the commands that copy rows name the histograms that they leave behind, and info lists them', async (context) => {
  needs(context, 'python');
  const [path, outputfile] = [join(folder, 'counted.root'), join(folder, 'skim.root')];
  const script = `import numpy as np, uproot
with uproot.recreate(given) as file:
    file.mktree("tree", {"x": "float64", "isSignal": "int32"}).extend({"x": np.arange(200.), "isSignal": np.arange(200) % 2})
    file["meta/sumw"] = np.histogram([0.5], bins=1)
answer(None)`;
  python(script, path);
  const identifier = join(folder, 'model.json');
  await teacher({ datafiles: [path], variables: ['x'], identifier, method: 'FastBDT', threads: 1 });
  const runs = [
    (monitor) => ntuple({ datafiles: [path], outputfile }, monitor),
    (monitor) => expert({ datafiles: [path], identifiers: [identifier], outputfile }, monitor),
    (monitor) => mergeMc({ data_sig: [path], data_bkg: [path], output: outputfile }, monitor),
  ];
  for (const run of runs) {
    const notices = [];
    await run({ notice: (text) => notices.push(text) });
    expect(notices).toContainEqual(expect.stringMatching(/histograms of .* are not copied.*'meta\/sumw'/));
  }
  expect((await info({ files: [path] })).files[0].histograms).toMatchObject([{ name: 'meta/sumw', type: 'TH1D' }]);
}, 60_000);
