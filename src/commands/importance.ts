import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions, splitOptions } from '../core/options.ts';
import { SEED_OPTION } from '../core/random.ts';
import { defaultThreads, THREADS_OPTION } from '../core/threads.ts';
import {
  type ImportanceJob,
  MEASURE_OPTIONS,
  type Measure,
  measureImportance,
} from '../evaluation/importance/measure.ts';
import { importancePage, type VariableRanking } from '../evaluation/importance/page.ts';
import { planRetraining } from '../evaluation/importance/retraining.ts';
import { EVALUATE_OPTIONS, planEvaluation } from '../evaluation/plan.ts';
import { nameOf } from '../io/format.ts';
import { pathsOf } from '../io/output.ts';
import { DATA_OPTIONS, INPUT_OPTIONS, openSourceGroups } from '../io/sources.ts';
import { METHOD_OPTIONS } from '../methods/registry.ts';
import type { Weightfile } from '../model/weightfile.ts';
import { checkFigureFolder, FIGURE_OPTIONS, writeFigureFolder } from '../plot/files.ts';
import { planReport, type ReportFiles, writeReport } from '../plot/write.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import { resolveModel } from '../skim/model.ts';
import { type LoadedModel, SCORING_OPTIONS, withMissing } from '../skim/scoring.ts';
import { chooseFigure, MERIT_OPTIONS } from '../training/merit.ts';
import { type MethodOptions, refuseUnknownOptions, TRAINING_OPTIONS } from '../training/settings.ts';
import { DEFINITION_OPTIONS, loadManager, type WithManager } from '../variables/definitions.ts';

const { identifiers, target_variable, signal_class, weight_variable, cut } = EVALUATE_OPTIONS;
const { names: _, ...SCORING } = SCORING_OPTIONS;
const { required: __, ...DATAFILES } = DATA_OPTIONS.datafiles;

/** The options that have the same meaning here as in evaluate. */
export const READING_OPTIONS = {
  identifiers: { ...identifiers, help: 'The weightfiles whose variables are ranked.' },
  datafiles: {
    ...DATAFILES,
    aliases: ['-data', '-test'],
    help: 'Labelled files that the model has not seen. For a model with folds, its own training files will do.',
  },
  treename: DATA_OPTIONS.treename,
  ...INPUT_OPTIONS,
  target_variable,
  signal_class,
  weight_variable,
  cut,
  ...SCORING,
  ...DEFINITION_OPTIONS,
  ...THREADS_OPTION,
} as const satisfies OptionTable;

export const IMPORTANCE_OPTIONS = {
  ...READING_OPTIONS,
  ...MEASURE_OPTIONS,
  repeats: { type: 'integer', min: 2, max: 1000, default: 5, help: 'How often each variable is shuffled.' },
  train_datafiles: {
    ...EVALUATE_OPTIONS.train_datafiles,
    help: 'The files to retrain on. For a model with folds, by default --datafiles.',
  },
  method: {
    type: 'string',
    choices: TRAINING_OPTIONS.method.choices,
    help: 'Retrain with this method and its default options. Flags such as --nTrees also work without --method.',
  },
  ...MERIT_OPTIONS,
  outputfile: { ...EVALUATE_OPTIONS.outputfile, help: 'Also write a report: .html, .pdf or .zip.' },
  ...FIGURE_OPTIONS,
  seed: { ...SEED_OPTION.seed, help: 'The seed of the shuffles.' },
} as const satisfies OptionTable;

export type ImportanceOptions = Given<typeof IMPORTANCE_OPTIONS> & WithManager & MethodOptions;

export interface ImportanceResult {
  /** The files of the report, if one was asked for. */
  outputs: ReportFiles;
  classifiers: VariableRanking[];
  warnings: string[];
}

/** Ranks the variables of some models by gain, by permutation or by retraining. */
export async function importance(
  { manager: base, ...given }: ImportanceOptions,
  listener: Monitor = {},
): Promise<ImportanceResult> {
  // The options of another method than the chosen one are refused only if a model is retrained.
  refuseUnknownOptions(IMPORTANCE_OPTIONS, { ...given, method: undefined });
  const monitor = recordWarnings(listener);
  const [replacements, own] = splitOptions(Object.assign({}, ...Object.values(METHOD_OPTIONS)), given);
  const options = { threads: defaultThreads(), ...resolveOptions(IMPORTANCE_OPTIONS, own) };
  const { datafiles = [], train_datafiles = [], threads, outputfile, repeats, seed } = options;
  const measures = chooseMeasures(options, datafiles.length > 0);
  const retrains = measures.includes('leave_one_out') || measures.includes('recursive');
  const stray = Object.entries({ ...replacements, method: options.method, train_datafiles: options.train_datafiles });
  for (const [name, value] of retrains ? [] : stray) {
    if (value !== undefined) monitor.notice(`--${name} has no effect without --leave_one_out or --recursive.`);
  }

  const opening = { ...options, usualTreename: 'tree', monitor };
  const [test, train] = await openSourceGroups([datafiles, train_datafiles], opening);
  const manager = await loadManager(options, base);
  const read = [...pathsOf([...test, ...train]), ...(options.definitions ?? [])];
  const work: { ranking: VariableRanking; job?: ImportanceJob }[] = [];
  const models: LoadedModel[] = [];
  for (const named of options.identifiers) models.push(await resolveModel(named, options, manager, monitor));
  for (const model of withMissing(models, options.missing)) {
    const { identifier, weightfile } = model;
    const ranking = startRanking(identifier, weightfile, measures, monitor);
    read.push(...pathsOf([model]));
    if (measures.every((name) => name === 'gain')) {
      work.push({ ranking });
      continue;
    }
    const reading = {
      threads,
      ...resolveOptions(EVALUATE_OPTIONS, splitOptions(READING_OPTIONS, options)[0]),
      spectators: [],
    };
    const plan = planEvaluation(model, { test, train: [], observed: [] }, reading, monitor);
    const sources = train.length > 0 ? train : test;
    const retraining = retrains
      ? await planRetraining(plan, { ...options, sources }, replacements, monitor)
      : undefined;
    const merit = chooseFigure(options, weightfile.task);
    work.push({ ranking, job: { plan, reading, merit, measures, retraining, repeats, seed } });
  }
  const outputs: ReportFiles = outputfile === undefined ? {} : await planReport(outputfile, read);
  await checkFigureFolder(options);
  if (options.figures !== undefined) outputs.figures = options.figures;

  for (const { ranking, job } of work) if (job) await measureImportance(job, ranking, monitor);
  if (work.some(({ job }) => job)) warnOfUnusedNames(manager, test, monitor);
  const classifiers = work.map(({ ranking }) => ({ ...ranking, variables: ranking.variables.toSorted(byImportance) }));
  const result = { outputs, classifiers, warnings: monitor.warnings };
  const page = { ...importancePage(classifiers, test.map(nameOf), monitor.warnings), look: options };
  if (outputfile !== undefined) await writeReport(outputs, page, result);
  await writeFigureFolder(page, options, monitor);
  return result;
}

/** The measures that are switched on or, if none is, those that need no retraining. */
function chooseMeasures(switches: Partial<Record<Measure, boolean>>, hasData: boolean): Measure[] {
  const asked = (Object.keys(MEASURE_OPTIONS) as Measure[]).filter((name) => switches[name]);
  const usual: Measure[] = hasData ? ['gain', 'permutation'] : ['gain'];
  const measures = asked.length > 0 ? asked : usual.filter((name) => switches[name] !== false);
  if (measures.length === 0) throw new MvaError('Choose --gain, --permutation, --leave_one_out or --recursive.');
  const needy = measures.find((name) => name !== 'gain');
  if (needy && !hasData) throw new MvaError(`--${needy} needs labelled rows. Give them with --datafiles.`);
  return measures;
}

function startRanking(
  identifier: string,
  weightfile: Weightfile,
  measures: Measure[],
  monitor: Monitor,
): VariableRanking {
  const gains = measures.includes('gain') ? weightfile.importance : undefined;
  if (measures.includes('gain') && !gains) {
    const lack = `${identifier} stores no gains.`;
    if (measures.length === 1) throw new MvaError(`${lack} Use --permutation, with --datafiles.`);
    monitor.notice?.(lack);
  }
  return {
    identifier,
    variables: weightfile.variables.map((name, i) => ({ name, ...(gains && { gain: gains[i] }) })),
  };
}

type Entry = VariableRanking['variables'][number];

/** Sorts variables by the most thorough of the measures that were taken. */
function byImportance(a: Entry, b: Entry): number {
  const key = ({ recursive_step, leave_one_out, permutation, gain }: Entry): number =>
    recursive_step ?? -(leave_one_out ?? permutation ?? gain ?? 0);
  return key(a) - key(b);
}
