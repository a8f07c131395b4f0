// What a test may need beyond Node. A test that lacks something is skipped, with the reason. Under .ci/run, which
// installs everything but the real data files, it fails instead.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';

export const SHARED = resolve(import.meta.dirname, '../../../shared/data');
export const PYTHON = process.env.MVA_TEST_PYTHON ?? join(homedir(), '.cache/mva/venv/bin/python');
/** The Python of an installation of ROOT with TMVA. It has numpy, but none of the other Python peers. */
export const ROOT_PYTHON = process.env.MVA_TEST_ROOT_PYTHON ?? join(homedir(), '.cache/mva/root/bin/python');
/** A newer Python, with the newest XGBoost and LightGBM. */
export const BOOSTERS_PYTHON =
  process.env.MVA_TEST_BOOSTERS_PYTHON ?? join(homedir(), '.cache/mva/boosters/bin/python');
/** The oldest Python that the Python package supports. It has only numpy. */
export const OLDEST_PYTHON = process.env.MVA_TEST_OLDEST_PYTHON ?? join(homedir(), '.cache/mva/python38/bin/python');
/** The folder with the programs of XRootD: its server and its client. */
export const XROOTD = process.env.MVA_TEST_XROOTD ?? join(homedir(), '.cache/mva/xrootd/bin');
/** The folder of the pool that .ci/htcondor starts. */
export const HTCONDOR = '/var/lib/mva-htcondor';
/** The configuration of the cluster that .ci/slurm starts. */
export const SLURM_CONF = '/var/lib/mva-slurm/slurm.conf';
/** Set by .ci/run. */
export const STRICT = Boolean(process.env.MVA_TEST_STRICT);
/** The only reason for which a test may be skipped under .ci/run. */
export const NO_DATA = 'needs the real files in ../shared/data (see CONTRIBUTING.md)';

/** The number of random cases for a property: all of them under .ci/run, and a fifth otherwise. */
export const cases = (all) => (STRICT ? all : Math.ceil(all / 5));

export const shared = (path) => join(SHARED, path);

export const onPath = (program) =>
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, program))
    .find((path) => existsSync(path));

/** For each need, a function that tells whether it is met, and the words that name it. */
const NEEDS = {
  python: [() => existsSync(PYTHON), 'the Python peers (run .ci/python, or set MVA_TEST_PYTHON)'],
  boosters: [
    () => existsSync(BOOSTERS_PYTHON),
    'the newest XGBoost (run .ci/boosters, or set MVA_TEST_BOOSTERS_PYTHON)',
  ],
  oldestPython: [() => existsSync(OLDEST_PYTHON), 'Python 3.8 (run .ci/python38, or set MVA_TEST_OLDEST_PYTHON)'],
  root: [() => existsSync(ROOT_PYTHON), 'ROOT with TMVA (run .ci/root, or set MVA_TEST_ROOT_PYTHON)'],
  xrootd: [() => existsSync(join(XROOTD, 'xrootd')), 'XRootD (run .ci/xrootd, or set MVA_TEST_XROOTD)'],
  chromium: [() => onPath('chromium'), 'Chromium on the PATH'],
  poppler: [() => onPath('pdftotext'), "Poppler's programs for PDF files on the PATH"],
  compiler: [() => onPath('g++'), 'g++ on the PATH'],
  slurm: [() => STRICT && existsSync(SLURM_CONF), 'a Slurm (see .ci/run)'],
  htcondor: [() => STRICT && existsSync(join(HTCONDOR, 'bin')), 'an HTCondor pool (see .ci/run)'],
  sweeps: [() => STRICT, 'time for a long sweep (set MVA_TEST_STRICT=1)'],
  registry: [() => STRICT, 'the npm registry (set MVA_TEST_STRICT=1)'],
};

/** The first line of such a test: `test('…', (context) => { needs(context, 'shared', 'python'); … })`. */
export function needs(context, ...names) {
  if (names.includes('shared') && !existsSync(SHARED)) context.skip(NO_DATA);
  for (const [isMet, what] of names.filter((name) => name !== 'shared').map((name) => NEEDS[name])) {
    if (isMet()) continue;
    if (STRICT) throw new Error(`This test needs ${what}.`);
    context.skip(`needs ${what}`);
  }
}
