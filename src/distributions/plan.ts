// Decides how the files of a plot are read: the weight and the sample of each row, and the cuts on the data.
import { basename } from 'node:path';
import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { blindConditionOf } from '../sample/blinding.ts';
import { jointHistory, mergedFilesOf, withInputNumbers } from '../sample/history.ts';
import { TARGET_COLUMNS, type Target } from '../sample/labels.ts';
import { namesRead, replacedIn, reportSelection, selectLikeSimulation } from '../sample/preparation.ts';
import {
  checkChosenWeight,
  DEFAULT_WEIGHT,
  explainFraction,
  FRACTION,
  hasOwnWeights,
  treeWeightOf,
} from '../sample/weights.ts';
import { withScores } from '../skim/ntuple/scores.ts';
import type { LoadedModel, Scoring } from '../skim/scoring.ts';
import { defineNamed } from '../variables/definitions.ts';
import type { VariableManager } from '../variables/manager.ts';
import { canRead, findColumn } from '../variables/plan.ts';
import { FILE } from '../variables/special-names.ts';
import type { PlotSettings } from './options.ts';

/** One table, with the scores among its columns. */
export interface PlotInput {
  source: Source;
  /** The sample of all its rows, or how each row tells its own: by a value, or by its class. */
  sample: { name: string } | { expression: string; nameOf(value: string): string } | { target: Target };
  weight?: string;
  treeWeight: number;
  /** The column that holds the share of rows which merge-mc kept. */
  fraction?: string;
}

export interface PlotPlan {
  simulation: PlotInput[];
  observed: PlotInput[];
  variables: readonly string[];
  cut?: string;
  blind?: string;
  manager: VariableManager;
  scoring: Scoring;
}

/** The name of the one sample of files that nothing divides. */
export const UNDIVIDED = 'all';
export const DATA = 'data';

export function planPlots(
  files: { simulation: Source[]; observed: Source[] },
  { scoring, manager }: { scoring: Scoring; manager: VariableManager },
  settings: PlotSettings,
  monitor: Monitor,
): PlotPlan {
  const { models } = scoring;
  const variables = [...new Set(manager.expand(defineNamed(settings.variables ?? scoring.names, manager)))];
  if (variables.length === 0) throw new MvaError('Name what to draw with --variables, or a model with --identifiers.');
  const cut = settings.cut?.trim() || undefined;
  const blind = blindConditionOf(settings.blind, files, monitor);
  for (const model of models) explainModel(model, files.simulation, settings, monitor);

  const target = targetOf(files.simulation, models, manager, settings, monitor);
  const weight = weightOf(files.simulation, { models, manager, labelled: target !== undefined }, settings, monitor);
  const simulation = files.simulation.map(withInputNumbers).map((source): PlotInput => {
    const read = weight === DEFAULT_WEIGHT ? findColumn(source, weight) : weight || undefined;
    if (read !== undefined) checkChosenWeight(source, read, monitor);
    return {
      source: withScores(source, scoring, monitor),
      sample: sampleOf(source, files.simulation, target, settings),
      weight: read,
      treeWeight: weight ? treeWeightOf(source, monitor) : 1,
      fraction: weight ? findColumn(source, FRACTION) : undefined,
    };
  });
  explainWeights(simulation, monitor);

  const data = selectLikeSimulation(files.observed, files.simulation, manager);
  if (files.observed.length > 0 && simulation.length > 0) {
    reportSelection(data.selection, monitor);
    warnOfReplacedColumns(files, namesRead([...variables, cut ?? '', blind ?? ''], manager), monitor);
  }
  const observed = data.sources.map((source) => ({
    source: withScores(source, scoring, monitor),
    sample: { name: DATA },
    treeWeight: 1,
  }));
  return { simulation, observed, variables, cut, blind, manager, scoring };
}

function explainModel(
  { identifier, weightfile }: LoadedModel,
  simulation: Source[],
  { cut }: PlotSettings,
  monitor: Monitor,
): void {
  const { training, folds } = weightfile;
  if (training?.cut && !cut?.includes(training.cut)) {
    monitor.notice?.(
      `${identifier} was trained with the cut '${training.cut}', which is applied here only if --cut has it.`,
    );
  }
  const trainedOn = (source: Source): boolean =>
    !source.inMemory && (training?.files ?? []).some((file) => basename(file) === basename(nameOf(source)));
  const seen = folds.length === 1 && simulation.find(trainedOn);
  if (seen) {
    monitor.warn?.(
      `${identifier} has no folds and was trained on ${nameOf(seen)}, so it separates these rows better than it will separate data.`,
    );
  }
}

/**
 * The target of the options, of the first model that has classes, or of merge-mc. Files without one have no classes.
 */
function targetOf(
  sources: readonly Source[],
  models: readonly LoadedModel[],
  manager: VariableManager,
  { target_variable, signal_class, group_by }: PlotSettings,
  monitor: Monitor,
): Target | undefined {
  const stored = models.flatMap(({ weightfile }) =>
    weightfile.task === 'regression' ? [] : (weightfile.target ?? []),
  );
  const known = [...stored, ...TARGET_COLUMNS.map((variable): Target => ({ variable }))];
  const withClasses = ({ variable, classes, signal_class: own }: Target): Target =>
    classes && signal_class === undefined
      ? { variable, classes }
      : { variable, signal_class: signal_class ?? own ?? '1' };
  if (target_variable !== undefined) {
    return withClasses(known.find(({ variable }) => variable === target_variable) ?? { variable: target_variable });
  }
  const found = known.find(({ variable }) => sources.some((source) => canRead(source, variable, manager)));
  if (!found && signal_class !== undefined)
    throw new MvaError('--signal_class needs a target. Name it with --target_variable.');
  if (!found) return undefined;
  const lacking = sources.find((source) => !canRead(source, found.variable, manager));
  if (lacking && group_by !== undefined) return undefined;
  if (lacking) {
    throw new MvaError(
      `${nameOf(lacking)} lacks the target '${found.variable}' that other files have. ` +
        `Real data goes with --observed, and --group_by ${FILE} stacks the files.`,
    );
  }
  if (stored.length > 0 && found !== stored[0] && group_by === undefined) {
    monitor.notice?.(
      `The files lack the model's target '${stored[0].variable}', so the classes are those of '${found.variable}'.`,
    );
  }
  return withClasses(found);
}

/**
 * The weight of the options or of the models, or else `__weight__`. Files without a target do not get a model's weight,
 * because they may be real data, in which the columns of a simulation's weight are often filled with zeros.
 */
function weightOf(
  sources: readonly Source[],
  { models, manager, labelled }: { models: readonly LoadedModel[]; manager: VariableManager; labelled: boolean },
  { weight_variable }: PlotSettings,
  monitor: Monitor,
): string {
  if (weight_variable !== undefined) return weight_variable.trim();
  const weights = [...new Set(models.flatMap(({ weightfile }) => weightfile.weight_variable || []))];
  if (sources.length === 0 || weights.every((name) => name === DEFAULT_WEIGHT)) return DEFAULT_WEIGHT;
  const way = "Name the weight with --weight_variable, or none with --weight_variable ''.";
  if (weights.length > 1)
    throw new MvaError(`The models were trained with different weights: ${listNames(weights)}. ${way}`);
  const [weight] = weights;
  const lacking = sources.find((source) => !canRead(source, weight, manager));
  if (labelled && !lacking) {
    monitor.notice?.(`The simulation is weighted by '${weight}', as in the training.`);
    return weight;
  }
  if (sources.every(hasOwnWeights)) {
    monitor.notice?.(`The files' own ${DEFAULT_WEIGHT} is used, and not the weight '${weight}' of the training.`);
  } else if (!labelled) {
    monitor.warn?.(
      `Files without a target may be real data, so the weight '${weight}' of the training is not used. ${way}`,
    );
  } else
    throw new MvaError(`${nameOf(lacking ?? sources[0])} cannot give the weight '${weight}' of the training. ${way}`);
  return DEFAULT_WEIGHT;
}

function sampleOf(
  source: Source,
  all: readonly Source[],
  target: Target | undefined,
  { group_by }: PlotSettings,
): PlotInput['sample'] {
  const expression = group_by?.trim();
  if (expression === undefined && target) return { target };
  if (!expression) return { name: UNDIVIDED };
  return expression === FILE ? sampleByFile(source, all) : { expression, nameOf: (value) => value };
}

/**
 * Each file is a sample, and so is each input of a merged file. They are called by their names, where those are known.
 */
function sampleByFile(source: Source, all: readonly Source[]): PlotInput['sample'] {
  const stemOf = (name: string): string => basename(name.replace(/(\.\w+):.*/, '$1')).replace(/\.\w+(\.gz)?$/, '');
  const stems = all.flatMap((one) => mergedFilesOf(one) ?? nameOf(one)).map(stemOf);
  const shortened = (name: string): string => (new Set(stems).size < stems.length ? name : stemOf(name));
  if (!findColumn(source, FILE)) return { name: shortened(nameOf(source)) };
  const inputs = mergedFilesOf(source)?.map(shortened);
  const prefix = all.length > 1 ? `${shortened(nameOf(source))}:` : '';
  return {
    expression: FILE,
    nameOf(value) {
      const name = inputs ? inputs[Number(value)] : prefix + value;
      if (name !== undefined) return name;
      throw new MvaError(`${FILE} numbers more files than were merged. To group by the numbers, give '${FILE} + 0'.`);
    },
  };
}

function explainWeights(simulation: readonly PlotInput[], monitor: Monitor): void {
  const plain = simulation.find(({ weight, treeWeight }) => weight === undefined && treeWeight === 1);
  if (plain && simulation.some(({ weight }) => weight !== undefined)) {
    monitor.warn?.(`${nameOf(plain.source)} has no ${DEFAULT_WEIGHT}, though other files do. Its rows have weight 1.`);
  }
  const thinned = simulation.filter(({ fraction }) => fraction !== undefined).map(({ source }) => source);
  if (thinned.length > 0) explainFraction(thinned, monitor);
}

/** After `ntuple pt=pt/1000` on the simulation alone, a name means something else in the data. */
function warnOfReplacedColumns(
  files: Record<'simulation' | 'observed', Source[]>,
  names: readonly string[],
  monitor: Monitor,
): void {
  const [simulated, real] = [files.simulation, files.observed].map((sources) =>
    replacedIn(jointHistory(sources))
      .filter(([name, expression]) => names.includes(name) && name !== expression)
      .map(([name, expression]) => `${name}=${expression}`),
  );
  for (const [own, other, where] of [
    [simulated, real, 'simulation'],
    [real, simulated, 'data'],
  ] as const) {
    for (const replacement of own.filter((entry) => !other.includes(entry))) {
      monitor.warn?.(`Only the ${where} records ${replacement}, so data and simulation may not be comparable.`);
    }
  }
}
