import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { HZZ } from '../../examples/toys/hzz.ts';
import { writeSimulation } from '../../examples/toys/samples.ts';
import { needs, STRICT } from '../support/needs.ts';
import { mvaJson, ROOT, scratchFolder } from '../support/run.ts';
import { expectAgreementWithPyhf } from './pyhf.ts';

const cwd = scratchFolder();
const script = (name) =>
  execFileSync(process.execPath, [join(ROOT, `dist/examples/${name}.js`)], { cwd, stdio: 'pipe' });
const results = {};

beforeAll(() => {
  cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
  // Only the tests that need 'sweeps' look at the full examples.
  if (!STRICT) return;
  script('toys');
  for (const name of ['hzz', 'susy']) {
    results[name] = mvaJson(['run', `examples/${name}/analysis.yaml`, '--outputdir', join(cwd, 'reports', name)], {
      cwd,
    });
  }
}, 300_000);

/** The toys state the rates that their pseudo-data was drawn with. */
function expectToFind({ parameters }, name, truth) {
  const { value, error } = parameters.find((parameter) => parameter.name === name);
  expect(Math.abs(value - truth)).toBeLessThan(2.5 * error);
  expect(error).toBeLessThan(0.25);
}

test('the demo runs the four commands, and trains a classifier that is good and not overtrained', () => {
  const commands = String(script('demo')).match(/(?<=^\$ mva )\S+/gm);
  expect(commands).toEqual(['merge-mc', 'teacher', 'expert', 'evaluate']);
  const [{ auc, verdicts }] = JSON.parse(readFileSync(join(cwd, 'reports/demo.json'), 'utf8')).classifiers;
  expect(auc.test).toBeGreaterThan(0.85);
  expect(verdicts.find(({ check }) => check === 'overtraining').status).toBe('ok');
  expect(['weightfiles/demo.json', 'reports/demo.html'].every((path) => existsSync(join(cwd, path)))).toBe(true);
});

test("the demo's sample is seeded, with event numbers and some negative weights", async () => {
  const columns = ['--columns', 'eventNumber', 'mcWeight'];
  mvaJson(['merge-mc', '-s', 'toys/demo/higgs.root', '-b', 'toys/demo/zz.root', '-o', 'toys/demo.csv', ...columns], {
    cwd,
  });
  const rows = readFileSync(join(cwd, 'toys/demo.csv'), 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map(Number));
  expect(new Set(rows.map(([event, , label]) => `${event} ${label}`)).size).toBe(rows.length);
  const negative = rows.filter(([, weight]) => weight < 0).length / rows.length;
  expect(negative > 0.01 && negative < 0.3).toBe(true);

  const [higgs] = HZZ.processes;
  const [[again]] = await writeSimulation(HZZ, join(cwd, 'toys/again'), [{ ...higgs, sumOfWeights: 15_000 }]);
  expect(readFileSync(again).equals(readFileSync(join(cwd, 'toys/demo/higgs.root')))).toBe(true);
});

test('git ignores all that the demo, the toys and the examples write', () => {
  const written = readdirSync(cwd, { recursive: true }).filter((path) => /^(?!examples).*\.\w+$/.test(path));
  const rules = readFileSync(join(ROOT, '.gitignore'), 'utf8').split('\n');
  expect([...new Set(written.map((path) => path.split(sep)[0]))].sort()).toEqual(['reports', 'toys', 'weightfiles']);
  expect(rules).toEqual(expect.arrayContaining(['/reports/*', '/toys', '/weightfiles/*']));
});

test('the four-lepton example finds the Higgs boson of the toys, and their excess of ZZ', (context) => {
  needs(context, 'sweeps');
  const { hzz } = results;
  expectToFind(hzz, 'mu', 1);
  expectToFind(hzz, 'k_ZZ*', 1.1);
  expect(hzz.significance.observed).toBeGreaterThan(5);
});

test('the blind search expects to exclude its gluino, and measures the lost leptons', (context) => {
  needs(context, 'sweeps');
  const { susy } = results;
  expectToFind(susy, 'k_lost_lepton', 0.9);
  expect(susy.limit.expected).toBeLessThan(1);
  expect(susy.limit.observed).toBeNull();
});

test('both examples run without a warning, and their files explain those of their classifiers', (context) => {
  needs(context, 'sweeps');
  for (const [name, explained] of Object.entries({ hzz: ['sculpting'], susy: ['statistics'] })) {
    const [{ verdicts }] = JSON.parse(
      readFileSync(join(cwd, `reports/${name}/classifiers/bdt.json`), 'utf8'),
    ).classifiers;
    expect(results[name].warnings).toEqual([]);
    expect(verdicts.filter(({ status }) => status === 'warning').map(({ check }) => check)).toEqual(explained);
  }
});

test("the limits and significances of both examples are pyhf's", (context) => {
  needs(context, 'python', 'sweeps');
  expectAgreementWithPyhf(Object.values(results));
});
