import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { mvaJson, ROOT, scratchFolder } from '../support/run.ts';
import { expectAgreementWithPyhf } from './pyhf.ts';

const cwd = scratchFolder();
const script = (name) =>
  execFileSync(process.execPath, [join(ROOT, `dist/examples/${name}.js`)], { cwd, stdio: 'pipe' });
const results = {};

beforeAll(() => {
  cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
  script('toys');
  for (const name of ['hzz', 'susy']) {
    results[name] = mvaJson(['run', `examples/${name}/analysis.yaml`, '--outputdir', join(cwd, name)], { cwd });
  }
}, 300_000);

/** The toys state the rates that their pseudo-data was drawn with. */
function expectToFind({ parameters }, name, truth) {
  const { value, error } = parameters.find((parameter) => parameter.name === name);
  expect(Math.abs(value - truth)).toBeLessThan(2.5 * error);
  expect(error).toBeLessThan(0.2);
}

test('the demo trains a classifier that is good and not overtrained', () => {
  script('demo');
  const [{ auc, verdicts }] = JSON.parse(readFileSync(join(cwd, 'reports/demo.json'), 'utf8')).classifiers;
  expect(auc.test).toBeGreaterThan(0.85);
  expect(verdicts.find(({ check }) => check === 'overtraining').status).toBe('ok');
  expect(['weightfiles/demo.json', 'reports/demo.html'].every((path) => existsSync(join(cwd, path)))).toBe(true);
});

test('the four-lepton example finds the Higgs boson of the toys, and their excess of ZZ', () => {
  const { hzz } = results;
  expectToFind(hzz, 'mu', 1);
  expectToFind(hzz, 'k_ZZ*', 1.1);
  expect(hzz.significance.observed).toBeGreaterThan(5);
});

test('the blind search expects to exclude its gluino, and measures the lost leptons', () => {
  const { susy } = results;
  expectToFind(susy, 'k_lost_lepton', 0.9);
  expect(susy.limit.expected).toBeLessThan(1);
  expect(susy.limit.observed).toBeNull();
});

test("the limits and significances of both examples are pyhf's", (context) => {
  needs(context, 'python');
  expectAgreementWithPyhf(Object.values(results));
});
