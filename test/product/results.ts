// Small runs of every command, chosen so that their results hold as many keys as they can.
import { join } from 'node:path';
import { eventsOf, runIn, TABLES, usualAnalysis, writeTables } from '../analysis/support.ts';
import { COMMANDS } from '../support/commands.ts';

/** Pairs of a command's name and a result of it. */
export async function resultsOfEveryCommand(folder) {
  const at = (name) => join(folder, name);
  const results = [];
  const call = async (name, options) => {
    const command = COMMANDS.find((candidate) => candidate.name === name);
    const threads = 'threads' in command.options ? { threads: 1 } : {};
    results.push([name, await command.run({ ...options, ...threads }, {})]);
  };
  const kinds = eventsOf('kinds', 300).map((row) => ({ ...row, kind: 'abc'[Number(row.x > 0) + Number(row.x > 1)] }));
  writeTables(folder, { ...TABLES, kinds });

  const datafiles = [at('merged.root')];
  const identifiers = [at('bdt.json')];
  const training = { datafiles, variables: ['x', 'twice'], alias: ['twice=2*y'], method: 'FastBDT', nTrees: 4 };
  await call('merge-mc', { data_sig: [at('sig.csv')], data_bkg: [at('bkg.csv')], output: datafiles[0] });
  await call('teacher', {
    ...training,
    identifier: identifiers[0],
    spectators: ['m'],
    weight_variable: 'w',
    cut: 'm > 0',
  });
  await call('tune', { ...training, identifier: at('tuned.json'), space: ['nLevels=1,2'], search: 'grid' });
  await call('expert', { identifiers, datafiles, outputfile: at('scores.csv') });
  await call('expert', { identifiers, datafiles, contributions: true, outputfile: at('shap.csv') });
  await call('evaluate', { identifiers: [...identifiers, at('tuned.json')], datafiles, outputfile: at('both.html') });
  await call('evaluate', { identifiers, datafiles, observed: [at('data.csv')], outputfile: at('report.html') });
  const measures = { gain: true, permutation: true, leave_one_out: true, recursive: true };
  await call('importance', {
    identifiers,
    datafiles,
    ...measures,
    outputfile: at('importance.html'),
    figures: at('ranks'),
  });
  await call('ntuple', { datafiles, cut: ['x > 0'], outputfile: at('skim.csv') });
  await call('plot', { datafiles, observed: [at('data.csv')], variables: ['m'] });

  const others = { datafiles: [at('kinds.csv')], variables: ['x'], method: 'FastBDT', nTrees: 4 };
  await call('teacher', { ...others, identifier: at('classes.json'), target_variable: 'kind', nClasses: 3 });
  await call('teacher', { ...others, identifier: at('value.json'), target_variable: 'x + y', method: 'Regression' });
  await call('teacher', { ...others, identifier: at('stopped.json'), target_variable: 'x > 0', method: 'AdaBoost' });
  const models = [at('classes.json'), at('value.json')];
  await call('evaluate', {
    identifiers: models,
    datafiles: others.datafiles,
    outputfile: at('others.zip'),
    histograms: at('histograms.root'),
    figures: at('figures'),
    figure_format: ['svg'],
  });

  const auto = join(import.meta.dirname, '../fixtures/weightfile/version-1/auto.json');
  await call('info', { files: [...datafiles, ...others.datafiles, ...identifiers, ...models, auto], ranges: true });
  await call('variables', { definitions: [join(import.meta.dirname, '../../examples/hzz/definitions.yaml')] });
  await call('export', { identifier: identifiers[0], format: 'onnx', outputfile: at('bdt.onnx') });
  await call('export', { identifier: identifiers[0], format: 'tmva', outputfile: at('bdt.xml') });
  await call('extract', { identifiers, directory: at('parts') });
  const folds = [0, 1].map((fold) => at(`parts/bdt/fold${fold}.json`));
  await call('join-folds', { identifiers: folds, event_variable: 'event', outputfile: at('joined.json') });

  const database = { db_identifier: 'bdt', localdb: at('database') };
  await call('upload', { ...database, identifier: identifiers[0] });
  await call('download', { ...database, identifier: at('copy.json') });
  for (const identifier of ['bdt', 'absent']) await call('available', { identifier, localdb: database.localdb });

  return [...results, ['run', await runIn(folder, usualAnalysis())]];
}
