// What a test may need beyond Node. Without it the test skips with the reason; under .ci/run it fails.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';

export const SHARED = resolve(import.meta.dirname, '../../../shared/data');
export const PYTHON = process.env.MVA_TEST_PYTHON ?? join(homedir(), '.cache/mva/venv/bin/python');
/** The Python of an installation of ROOT with TMVA. It has numpy, but none of the other Python peers. */
export const ROOT_PYTHON = process.env.MVA_TEST_ROOT_PYTHON ?? join(homedir(), '.cache/mva/root/bin/python');

export const shared = (path) => join(SHARED, path);

export const onPath = (program) =>
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, program))
    .find((path) => existsSync(path));

const NEEDS = {
  shared: [() => existsSync(SHARED), 'the real files in ../shared/data'],
  python: [() => existsSync(PYTHON), 'the Python peers (see .ci/run, or set MVA_TEST_PYTHON)'],
  root: [() => existsSync(ROOT_PYTHON), 'ROOT with TMVA (run .ci/root, or set MVA_TEST_ROOT_PYTHON)'],
  chromium: [() => onPath('chromium'), 'Chromium on the PATH'],
  compiler: [() => onPath('g++'), 'g++ on the PATH'],
  slurm: [() => onPath('sinfo') && spawnSync('sinfo', { timeout: 5000 }).status === 0, 'a running Slurm'],
  sweeps: [() => process.env.MVA_TEST_STRICT, 'time for a long sweep (set MVA_TEST_STRICT=1)'],
  registry: [() => process.env.MVA_TEST_STRICT, 'the npm registry (set MVA_TEST_STRICT=1)'],
};

/** First line of such a test: `test('…', (context) => { needs(context, 'shared', 'python'); … })`. */
export function needs(context, ...names) {
  for (const [present, what] of names.map((name) => NEEDS[name])) {
    if (present()) continue;
    if (process.env.MVA_TEST_STRICT) throw new Error(`This test needs ${what}.`);
    context.skip(`needs ${what}`);
  }
}
