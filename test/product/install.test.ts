// The package as users get it, outside the checkout.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs, PYTHON } from '../support/needs.ts';
import { publish, shell } from '../support/publish.ts';
import { ROOT, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();
const QUICK = '--prefer-offline --no-audit --no-fund';

/** Signal has x from 0.5 to 1.5 and background from 0 to 1, evenly: the best AUC is 7/8. */
function project(name) {
  const path = join(folder, name);
  mkdirSync(path);
  for (const [file, low] of Object.entries({ 's.csv': 0.5, 'b.csv': 0 })) {
    const rows = Array.from({ length: 2000 }, (_, i) => `${i},${low + (i + 0.5) / 2000}`);
    writeFileSync(join(path, file), `event,x\n${rows.join('\n')}\n`);
  }
  return path;
}

function expectMainJob(mva, cwd) {
  shell(`${mva} merge-mc -s s.csv -b b.csv -o m.root`, cwd);
  shell(`${mva} teacher --datafiles m.root --identifier w.json --variables x`, cwd);
  shell(`${mva} expert --identifiers w.json --datafiles m.root --outputfile scores.parquet`, cwd);
  const { classifiers } = JSON.parse(shell(`${mva} evaluate -id w.json -data m.root -out r.html --json`, cwd));
  expect(classifiers[0].auc.test).toBeCloseTo(7 / 8, 2);
  expect(readFileSync(join(cwd, 'r.html'), 'utf8')).toContain('plotly');
}

const PROGRAM = `
import { evaluate, expert, loadModel, mergeMc, teacher, type TeacherResult } from 'mva';
const datafiles = ['p.root'];
await mergeMc({ data_sig: ['s.csv'], data_bkg: ['b.csv'], output: 'p.root' });
const trained: TeacherResult = await teacher({ datafiles, identifier: 'p.json', variables: ['x'], method: 'FastBDT' });
await expert({ datafiles, identifiers: [trained.path], outputfile: 'p.csv' });
const { classifiers } = await evaluate({ datafiles, identifiers: [trained.path], outputfile: 'p.html' });
const model = await loadModel(trained.path);
console.log(JSON.stringify([classifiers[0].auc?.test, ...(await model.score({ x: [0.1, 1.4], event: [1, 2] }))]));
// @ts-expect-error AdaBoost has no L2.
export const wrong = () => teacher({ datafiles, identifier: 'p.json', variables: ['x'], method: 'AdaBoost', l2: 1 });
`;

function expectProgram(cwd) {
  writeFileSync(join(cwd, 'program.mts'), PROGRAM);
  shell(`"${ROOT}/node_modules/.bin/tsc" --strict --module nodenext --target es2022 program.mts`, cwd);
  const [area, low, high] = JSON.parse(shell('node program.mjs', cwd));
  expect(area).toBeCloseTo(7 / 8, 2);
  expect([Math.round(low), Math.round(high)]).toEqual([0, 1]);
}

test('from npm pack, it is under 40 MB, runs no script and does the main job', { timeout: 400_000 }, (context) => {
  needs(context, 'registry', 'python');
  const cwd = project('packed');
  shell(
    `npm install -g --prefix . --ignore-scripts ${QUICK} "$(npm pack --silent ${QUICK} "${publish(join(folder, 'packed-repository'))}")"`,
    cwd,
  );
  expect(Number.parseInt(shell('du -sk lib', cwd), 10) * 1024).toBeLessThan(40e6);
  expectMainJob('bin/mva', cwd);
  shell('bin/basf2_mva_evaluate.py -id w.json -data m.root; test -s output.zip', cwd);
  const fromPython = 'import mva; print(mva.info("w.json")["files"][0]["method"])';
  expect(shell(`PYTHONPATH=lib/node_modules/mva/python "${PYTHON}" -B -c '${fromPython}'`, cwd)).toBe('AdaBoost\n');
  shell('ln -s lib/node_modules .', cwd);
  expectProgram(cwd);
});

test('from a git URL, it does the main job as a command and as a library', { timeout: 400_000 }, (context) => {
  needs(context, 'registry');
  const cwd = project('from-git');
  shell(`echo {} >package.json; npm install ${QUICK} "${publish(join(folder, 'from-git-repository'))}"`, cwd);
  expectMainJob('node_modules/.bin/mva', cwd);
  expectProgram(cwd);
});
