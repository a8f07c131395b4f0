// The Python package as users install it, in fresh virtual environments outside the checkout.
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { needs, OLDEST_PYTHON, onPath, PYTHON } from '../support/needs.ts';
import { publish, shell } from '../support/publish.ts';
import { ROOT, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const SLOW = { timeout: 600_000 };
const PIP = `"${PYTHON}" -m pip --quiet --disable-pip-version-check`;

/** A virtual environment with nothing in it but what pip installs for these arguments. Returns its folder. */
function environmentWith(name, what, cwd = folder) {
  const venv = join(folder, name);
  shell(`"${PYTHON}" -m venv --without-pip "${venv}"; ${PIP} --python "${venv}" install --no-compile ${what}`, cwd);
  return venv;
}

/** A folder for the PATH that holds Node and nothing else, so neither npm nor a compiler. */
function folderWithNode() {
  const path = join(folder, 'only-node');
  if (mkdirSync(path, { recursive: true })) symlinkSync(process.execPath, join(path, 'node'));
  return path;
}

/** A clone that has been through `npm ci`, whose packages and kernels it shares with the checkout to save time. */
function clone() {
  const cloned = join(folder, 'clone');
  if (existsSync(cloned)) return cloned;
  publish(cloned);
  symlinkSync(join(ROOT, 'node_modules'), join(cloned, 'node_modules'));
  cpSync(join(ROOT, 'dist/kernels'), join(cloned, 'dist/kernels'), { recursive: true });
  return cloned;
}

/** Signal has x from 0.5 to 1.5 and background from 0 to 1, evenly: the best AUC is 7/8. */
const MAIN_JOB = `
import pickle, sys
import mva
assert "numpy" not in sys.modules
import basf2_mva, basf2_mva_python_interface, basf2_mva_util, numpy
from variables import variables
event = numpy.arange(4000)
table = {"event": event, "isSignal": event // 2000, "x": event % 2000 / 2000 + event // 2000 / 2}
model = mva.Classifier(nTrees=20).fit({"x": table["x"]}, table["isSignal"], event=event)
assert list(pickle.loads(pickle.dumps(model)).predict({"x": [0.1, 1.4], "event": [1, 2]})) == [0, 1]
mva.ntuple(table, "t.root")
mva.ntuple("t.root", "t.parquet")
assert (mva.read("t.parquet", library="numpy")["x"] == table["x"]).all()
report = mva.evaluate(model.save("bdt.json"), "t.parquet", outputfile="r.html")
assert abs(report["classifiers"][0]["auc"]["test"] - 7 / 8) < 0.005 and "plotly" in report.html
assert "<svg" in mva.plot(table, "x", outputfile="x.png").svg[0]
assert not {"sklearn", "pandas", "polars", "awkward", "IPython"} & set(sys.modules)
`;

function expectMainJob(venv) {
  writeFileSync(join(venv, 'job.py'), MAIN_JOB);
  const said = shell(
    `PATH="${folderWithNode()}"; bin/python job.py; bin/mva info bdt.json; bin/basf2_mva_evaluate.py --help`,
    venv,
  );
  expect(said).toMatch(/FastBDT, classification.*--train_datafiles/s);
}

test('from a git URL, it does the main job with only NumPy and Node', SLOW, (context) => {
  needs(context, 'registry', 'python');
  const venv = environmentWith('from-git', publish(join(folder, 'repository')));
  const installed = globSync('lib/*/site-packages/*.dist-info/METADATA', { cwd: venv });
  expect(installed.map((path) => basename(dirname(path)).split('-')[0]).sort()).toEqual(['mva', 'numpy']);
  expectMainJob(venv);

  const advice = /needs Node 20 or later.*\n {2}conda install -c conda-forge "nodejs>=20"/;
  expect(() => shell('PATH=/nowhere bin/mva --help', venv)).toThrow(advice);
  expect(() => shell('PATH=/nowhere bin/python -c "import mva; mva.variables()"', venv)).toThrow(advice);
  mkdirSync(join(venv, 'old'));
  writeFileSync(join(venv, 'old/node'), '#!/bin/sh\necho v18.19.0\n', { mode: 0o755 });
  expect(() => shell('PATH=old bin/mva --help', venv)).toThrow('old/node is v18.19.0');
});

test('pip install . works in a clone, and says so if npm is missing', SLOW, (context) => {
  needs(context, 'registry', 'python');
  expectMainJob(environmentWith('from-clone', '.', clone()));
  publish(join(folder, 'bare'));
  expect(() => shell(`PATH="${folderWithNode()}" ${PIP} wheel --no-deps ./bare`, folder)).toThrow(
    "no 'npm' on the PATH",
  );
});

test('a built wheel passes the tests in test/python', SLOW, (context) => {
  needs(context, 'registry', 'python');
  shell(`${PIP} wheel --no-deps --wheel-dir ../wheels .`, clone());
  const venv = environmentWith('from-wheel', '--no-deps wheels/mva-*.whl');
  // The peers are not installed a second time. They come after the packages of this environment.
  const packagesOf = (python) => shell(`"${python}" -c "import site; print(site.getsitepackages()[0])"`, folder).trim();
  writeFileSync(join(packagesOf(join(venv, 'bin/python')), 'peers.pth'), packagesOf(PYTHON));
  expect(shell('bin/python -c "import mva; print(mva.__file__)"', venv)).toContain(venv);
  const report = shell(`bin/python -m pytest -q -p no:cacheprovider --tb=short "${join(ROOT, 'test/python')}"`, venv);
  expect(report).toMatch(/^\d{2,} passed/m);
});

test('with PYTHONPATH=python and the oldest Python, a report and a plot show inline and offline', async (context) => {
  needs(context, 'sweeps', 'oldestPython', 'chromium');
  const shown =
    'open("cell.html", "w", encoding="utf-8").write(report._repr_html_() + mva.plot(table, "x")._repr_html_())';
  writeFileSync(join(folder, 'job.py'), `${MAIN_JOB}${shown}\nprint(mva.__file__)`);
  expect(shell(`PYTHONPATH="${join(ROOT, 'python')}" "${OLDEST_PYTHON}" job.py`, folder)).toContain(ROOT);

  const browser = await chromium.launch({ executablePath: onPath('chromium') });
  try {
    const page = await browser.newPage({ offline: true });
    page.setDefaultTimeout(100_000);
    await page.goto(String(pathToFileURL(join(folder, 'cell.html'))));
    expect(await page.$eval('img', (image) => image.naturalWidth)).toBeGreaterThan(200);
    // A link to a section must stay inside the report.
    const report = page.frameLocator('iframe');
    await report.locator('nav a', { hasText: 'Overtraining' }).click();
    await report.locator('#overtraining .cartesianlayer').first().waitFor({ state: 'attached' });
    expect(page.frames()[1].url()).toBe('about:srcdoc#overtraining');
  } finally {
    await browser.close();
  }
});
