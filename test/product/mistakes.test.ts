// The slips that newcomers make: each either works or is told its way out, and nothing is lost.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { COMMANDS } from '../support/commands.ts';
import { mva, mvaJson, scratchFolder } from '../support/run.ts';

const cwd = scratchFolder();
const run = (line) => mva(line.split(' '), { cwd });
const result = (line) => mvaJson(line.split(' '), { cwd });
const TEACHER = 'teacher -data events.root --method FastBDT --nTrees 5';

beforeAll(() => {
  for (const [name, shift] of Object.entries({ signal: 0.3, background: 0 })) {
    const rows = Array.from({ length: 300 }, (_, i) => [i, Math.sin(i) + shift, Math.cos(3 * i + shift), 0.5]);
    writeFileSync(join(cwd, `${name}.csv`), ['event,x,y,w', ...rows].join('\n'));
  }
  result('merge-mc -s signal.csv -b background.csv -o events.root');
  result(`${TEACHER} -id model.json --variables x y`);
});

const spellingsOf = ({ options }) =>
  Object.entries(options).map(([name, { aliases = [] }]) => [`--${name}`, ...aliases]);

test('no spelling has two meanings in a command', () => {
  for (const command of COMMANDS) {
    const all = spellingsOf(command).flat();
    expect(all, command.name).toEqual([...new Set(all)]);
  }
});

test.each([
  [['--identifier', '--identifiers'], '--identifier -id -i'],
  [['--outputfile', '--output'], '--outputfile --output -out -o'],
  [['--outputdir', '--directory'], '--outputdir -o'],
  [['--datafiles'], '--datafiles -data'],
  [['--treename'], '--treename -tree -t'],
  [['--seed', '--random_state'], '--seed'],
  [['--variables', '--columns'], '--variables'],
  [['--target_variable', '--signalcolumn'], '--target_variable'],
])('wherever there is %s, so is %s', (names, everywhere) => {
  const options = COMMANDS.flatMap(spellingsOf).filter((spellings) => names.some((name) => spellings.includes(name)));
  expect(options.length).toBeGreaterThan(1);
  for (const spellings of options) expect(spellings).toEqual(expect.arrayContaining(everywhere.split(' ')));
});

test.each([
  [`${TEACHER} -id a.json --variables x --target Signal`, "Did you mean '--target_variable'"],
  [`${TEACHER} -id a.json -ntrees 3 --variables x`, "Did you mean '--nTrees'"],
  [`${TEACHER} -id a.json --variables x,y`, 'spaces, not commas'],
  [`${TEACHER} -id a.json --variables x\ty`, 'Quote each variable on its own'],
  [`${TEACHER} -id a.json --variables z=x+y`, '--alias NAME=EXPR'],
  ['expert -id model -data events.root -o scores.csv', "Did you mean 'model.json'?"],
  ['expert -id model.json -data evnets.root -o scores.csv', 'Did you mean events.root?'],
  ['expert -id model.json -data signal.csv,background.csv -o scores.csv', 'spaces, not commas'],
  [`${TEACHER} -id a.json --variables x --cut x > 0`, "'>' belongs to no option. --cut takes one value"],
  [`${TEACHER} -id a.json --variables x --cut x>0 --cut y>0`, '--cut is given twice'],
  ['evaluate -id model.json -data signal.csv', "data without labels is scored by 'mva expert'"],
  ['teacher', 'Examples:'],
])('mva %s says: %s', (line, way) => {
  const { status, stderr } = run(line);
  expect(stderr).toContain(way);
  expect(status).toBe(1);
});

test('a target with fractions is not rounded in silence', () => {
  const warnings = (target) =>
    result(`${TEACHER} -id a.json --variables y --target_variable ${target}`).warnings.join();
  expect(warnings('x')).toMatch(/'x' holds fractions.*--method RegressionAuto/);
  expect(warnings('floor(5*x)')).toMatch(/more than two values.*--method RegressionAuto/);
  expect(warnings('Signal')).not.toContain('fractions');
});

test('evaluate notices that signal and background are swapped', () => {
  const warnings = (flags) => result(`evaluate -id model.json -data events.root ${flags}`).warnings.join();
  expect(warnings('--signal_class 0')).toContain('ranks background above signal');
  expect(warnings('--signal_class 1')).not.toContain('ranks background');
});

test('a weightfile replaces a weightfile, but no ntuple', () => {
  result('ntuple -data events.root -o sample.root');
  const before = readFileSync(join(cwd, 'sample.root'));
  result(`${TEACHER} -id basf2.root --variables x`);
  result(`${TEACHER} -id basf2.root --variables y`);
  for (const line of [`${TEACHER} --variables x -id`, 'export -id basf2.root --format basf2 -o']) {
    expect(run(`${line} sample.root`).stderr).toContain('sample.root exists and is not a weightfile');
  }
  expect(readFileSync(join(cwd, 'sample.root'))).toEqual(before);
});

test("merge-mc's --weight_variable weights each class that has no weight of its own", () => {
  const { outputs } = result('merge-mc -s signal.csv -b background.csv --weight_variable w --weight_sig 2 -o w.csv');
  expect([outputs[0].signal.weight, outputs[0].background.weight]).toEqual([600, 150]);
});

test('a basf2 weightfile states how it was trained, or nothing', () => {
  const optionsOf = (flags) => {
    result(`teacher -data events.root -id options.xml --variables x y --nTrees 5 ${flags}`);
    return result('info options.xml').files[0].options;
  };
  expect(optionsOf('--method FastBDT --shrinkage 0.2 --nCutLevels 5 --randRatio 0.7')).toMatchObject({
    shrinkage: 0.2,
    nCuts: 5,
    randRatio: 0.7,
    datafiles: ['events.root'],
    treename: 'tree',
  });
  const other = optionsOf('--method AdaBoost');
  expect([other.nTrees, other.shrinkage, other.nCuts, other.randRatio]).toEqual([5, undefined, undefined, undefined]);
  expect(run('importance -id options.xml -train events.root -test events.root --iterative').stderr).toContain(
    'does not record how it was trained',
  );
});

test('a basf2 weightfile is not judged on its training events in silence', () => {
  result('ntuple -data events.root --cut event<150 -o first.root');
  result('ntuple -data events.root --cut event>=150 -o second.root');
  result('teacher -data first.root -id first.xml --variables x y --nTrees 5');
  const warns = (files) => /own training data/.test(result(`evaluate -id first.xml ${files}`).warnings.join());
  expect(['-data ./first.root', '-train first.root -data events.root'].map(warns)).toEqual([true, true]);
  expect(['-data second.root', '-train first.root -data second.root'].map(warns)).toEqual([false, false]);
});
