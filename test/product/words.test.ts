// Words that people bring from other programs are pointed to ours.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { canonicalFlags } from '../../cli/flags.ts';
import { describeUnknownCommand } from '../../cli/unknown-command.ts';
import { SYNONYMS } from '../../src/core/synonyms.ts';
import { expert, fit, importance, teacher, tune } from '../../src/index.ts';
import { COMMANDS } from '../support/commands.ts';
import { mva, scratchFolder } from '../support/run.ts';

const cwd = scratchFolder();
const run = (line) => mva(line.split(' '), { cwd });

/** The error of a command line, from reading its flags or else from running the command. */
async function refusal(line) {
  const [name, ...args] = line.split(' ');
  const command = COMMANDS.find((each) => each.name === name);
  try {
    const words = canonicalFlags(args, command);
    await command.run(Object.fromEntries(words.map((word) => word.slice(2).split('='))), {});
  } catch (error) {
    return error.message;
  }
}

test.each([
  ['train', "'mva teacher'?"],
  ['Train', "'mva teacher'?"],
  ['trian', "'mva teacher'?"],
  ['fit', "'mva teacher' or 'mva run'?"],
  ['apply', "'mva expert'?"],
  ['predict_proba', "'mva expert'?"],
  ['test', "'mva evaluate'?"],
  ['teachr', "'mva teacher'?"],
  ['qqqqqqq', 'lists the commands'],
])('mva %s points to %s', (word, way) => expect(describeUnknownCommand(word)).toContain(way));

test.each(['train --max_depth 3', 'train --help', 'help train'])('mva %s fails, and names the teacher', (line) => {
  expect(run(line)).toMatchObject({ status: 1, stderr: expect.stringContaining("Did you mean 'mva teacher'?") });
});

test.each([
  ['teacher --max_depth 3', "Unknown option --max_depth. Did you mean '--nLevels' of AdaBoost?"],
  ['teacher --n-estimators=3 --method fastbdt', "'--nTrees' of FastBDT?"],
  ['teacher --n_estimator 3', "'--nTrees' of AdaBoost?"],
  ['teacher --learning_rate 0.1', "--learning_rate is no option of AdaBoost. Did you mean '--shrinkage' of AdaBoost?"],
  ['teacher --eta 0.1 --method MLP', "'--learning_rate' of MLP?"],
  ['teacher --shrinkage 0.1 --method MLP', "'--learning_rate' of MLP?"],
  ['teacher --max_iter 9 --method MLP', "'--max_epochs' of MLP?"],
  ['teacher --max_iter 9 --method FastBDT', "'--nTrees' of FastBDT?"],
  ['teacher --max_bin 255', "'--nCutLevels' of AdaBoost? It is a power of two"],
  ['teacher --MinNodeSize 2.5%', "'--min_node_size'"],
  ['teacher --max_depth 3 --method MLP', "MLP has none like it. --nLevels goes with --method 'AdaBoost', 'FastBDT'"],
  ['teacher --learning_rate 1 --method RandomForest', "is no option of RandomForest. It goes with --method 'MLP'"],
  ['teacher --max_depth 3 --method TMVAClassification', 'Set MaxDepth inside --tmva_config.'],
  ['teacher --max_depth 3 --method Python', 'inside --config'],
  ['teacher --features x', "'--variables'?"],
  ['teacher —method MLP', "Unknown option —method. Did you mean '--method'?"],
  ['teacher -data a.root --variables x -ident a.json', "Unknown option -ident. Did you mean '--identifier'"],
  ['tune --n_iter 3', "'--trials'?"],
  ['tune --learning_rate 3', "'--shrinkage'"],
  ['importance --num_leaves 3', "'--nLevels'? It is the depth"],
  ['expert --model a.json', "'--identifiers'?"],
  ['expert -data a.root -ot b.root', 'Unknown option -ot.'],
  ['merge-mc --test_size 0.2', "'--ftest'?"],
  ['evaluate --qqqqqqq', '--help lists the options.'],
])('mva %s says: %s', async (line, way) => expect(await refusal(line)).toContain(way));

test.each(COMMANDS.map(({ name }) => name))('%s names a mistyped option before a missing one', async (name) => {
  expect(await refusal(`${name} stray --qqqqqqq 1`)).toContain('Unknown option --qqqqqqq.');
  const { run } = COMMANDS.find((each) => each.name === name);
  await expect(run({ qqqqqqq: 1 }, {})).rejects.toThrow('Unknown option --qqqqqqq.');
});

test('a negated variable is still a value', () => {
  const teacher = COMMANDS.find(({ name }) => name === 'teacher');
  expect(canonicalFlags('-data a -id b --variables x -pt'.split(' '), teacher)).toContain('--variables=-pt');
});

test('the library gives the same hints', async () => {
  for (const call of [teacher, tune, importance, (options) => fit({ x: [1] }, options)])
    await expect(call({ method: 'FastBDT', n_estimators: 5 })).rejects.toThrow("Did you mean '--nTrees'");
  await expect(expert({ n_jobs: 2 })).rejects.toThrow("Did you mean '--threads'?");
});

test('every option that a synonym points to exists', () => {
  const tables = COMMANDS.flatMap(({ options, variants }) => [options, ...Object.values(variants?.tables ?? {})]);
  expect(tables.flatMap(Object.keys)).toEqual(expect.arrayContaining(SYNONYMS.flatMap(({ ours }) => ours)));
});

test('a score with an escaped name draws a note about --names', () => {
  writeFileSync(join(cwd, 'rows.csv'), 'x,isSignal\n1,1\n2,1\n0,0\n1,0\n');
  expect(run('teacher -data rows.csv -id bdt.json --variables x --method Fisher').status).toBe(0);
  for (const command of ['expert', 'ntuple']) {
    const line = `${command} -id bdt.json -data rows.csv -o ${command}.csv`;
    expect(run(line).stderr).toContain('is named bdt__ptjson, as in basf2. To choose, add --names bdt.');
    expect(run(`${line} --names bdt`).stderr).not.toContain('--names');
  }
});
