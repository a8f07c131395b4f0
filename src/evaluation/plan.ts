// The options of `mva evaluate`, and the plan that says which rows and columns are read for each model.

import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { THREADS_OPTION } from '../core/threads.ts';
import { nameOf, type Source } from '../io/format.ts';
import { isColumns } from '../io/memory.ts';
import { OUTPUT_FILE } from '../io/output.ts';
import { DATA_OPTIONS } from '../io/sources.ts';
import { IDENTIFIERS_OPTION } from '../model/identifiers.ts';
import type { Weightfile } from '../model/weightfile.ts';
import { FIGURE_OPTIONS } from '../plot/files.ts';
import { HISTOGRAMS_OPTION } from '../plot/histograms.ts';
import { BLIND_OPTION } from '../sample/blinding.ts';
import { findTargetColumn, type Target } from '../sample/labels.ts';
import {
  checkReplacedInputs,
  type DataSelection,
  reportSelection,
  selectLikeSimulation,
} from '../sample/preparation.ts';
import { MOST_HELD_BYTES, type SampleSpec } from '../sample/sample.ts';
import { DEFAULT_WEIGHT, hasOwnWeights } from '../sample/weights.ts';
import { eventVariableOf, foldVariableOf, hashedInputsOf, warnOfAveraging } from '../skim/folds.ts';
import { isModel } from '../skim/model.ts';
import { withScores } from '../skim/ntuple/scores.ts';
import { type LoadedModel, SCORING_OPTIONS, type Scoring } from '../skim/scoring.ts';
import { BIN_OPTIONS, type GivenBins, givenBins } from '../stats/binning.ts';
import { MERITS } from '../stats/significance.ts';
import { SIGNIFICANCE_OPTIONS } from '../training/merit.ts';
import { DEFINITION_OPTIONS } from '../variables/definitions.ts';
import { InputReader, testTreeColumns } from '../variables/inputs.ts';
import type { VariableManager } from '../variables/manager.ts';
import { canRead, planRead } from '../variables/plan.ts';
import { HASH } from '../variables/special-names.ts';
import type { BlindRequest } from './subject.ts';

const FILES = { type: 'string', list: true, value: 'FILE', inMemory: isColumns } as const;

export const EVALUATE_OPTIONS = {
  identifiers: { ...IDENTIFIERS_OPTION.identifiers, inMemory: isModel, help: 'The weightfiles to evaluate.' },
  ...DATA_OPTIONS,
  train_datafiles: {
    ...FILES,
    aliases: ['-train'],
    help: 'The training files. They are not needed if the model has folds and --datafiles are its training files.',
  },
  observed: { ...FILES, help: 'Real data, without labels, to draw over the simulation.' },
  ...BLIND_OPTION,
  outputfile: { ...OUTPUT_FILE, help: 'The report: .html, .pdf or .zip. By default reports/NAME.html.' },
  compile: { type: 'boolean', default: false, aliases: ['-c'], help: 'Write a PDF too, through Chromium or Chrome.' },
  ...FIGURE_OPTIONS,

  figure_of_merit: { type: 'string', choices: MERITS, default: 'asimov', help: 'What the recommended cut maximises.' },
  window: {
    type: 'string',
    value: 'EXPR',
    help: 'Count S and B only in the rows that meet this condition, such as a mass window. The checks still see all rows.',
  },
  ...SIGNIFICANCE_OPTIONS,
  scale_to_observed: {
    type: 'boolean',
    help: 'Scale the simulation to the data in plots. This is the default if it has no weights and no given yield.',
  },

  spectators: {
    type: 'string',
    list: true,
    value: 'V',
    help: "Variables to check for sculpting, in place of the model's.",
  },
  bins: {
    ...BIN_OPTIONS.bins,
    help: 'The number of equal bins in which spectators are drawn, or the edges of the bins.',
  },
  range: {
    ...BIN_OPTIONS.range,
    help: 'Where the bins of the spectators start and end: two numbers for all, or two for each.',
  },
  ...HISTOGRAMS_OPTION,
  target_variable: {
    type: 'string',
    value: 'V',
    help: "The target to evaluate against. By default the model's target, or else isSignal or Signal.",
  },
  signal_class: { type: 'stringOrNumber', help: "The target value of signal, in place of the model's." },
  weight_variable: {
    type: 'string',
    value: 'V',
    help: "Use this weight in place of the one that the model was trained with; '' for none.",
  },
  cut: {
    type: 'string',
    value: 'EXPR',
    help: "Use this cut in place of the one that the model was trained with; '' for none.",
  },
  ...SCORING_OPTIONS,
  names: { type: 'string', list: true, help: 'What the report calls each model.' },
  ...DEFINITION_OPTIONS,
  ...THREADS_OPTION,

  abbreviation_length: {
    type: 'integer',
    min: 3,
    max: 80,
    default: 32,
    aliases: ['-a'],
    help: 'Shorten names to this many letters in the labels of a matrix or a bar chart.',
  },
  working_directory: { type: 'string', value: 'DIR', aliases: ['-w'], help: "basf2's flag; it has no effect." },
  globaltag: { type: 'string', list: true, value: 'TAG', aliases: ['-g'], help: "basf2's flag; it has no effect." },
  fillnan: {
    type: 'boolean',
    aliases: ['-n'],
    help: "basf2's flag; it has no effect, because NaN is counted separately.",
  },
} as const satisfies OptionTable;

/** `luminosity` is that of an analysis, in fb⁻¹, for the label of the figures. */
export type EvaluateSettings = Resolved<typeof EVALUATE_OPTIONS> & { threads: number; luminosity?: number };

export interface EvaluationInputs {
  test: Source[];
  train: Source[];
  observed: Source[];
  /** The condition of `--blind`, and the scores that it may use. */
  blind?: { condition: string; scoring: Scoring };
}

export interface Reading {
  sources: Source[];
  spec: SampleSpec;
}

export interface EvaluationPlan extends LoadedModel {
  target: Target;
  /** The number of models that are checked one by one. It is 1 with `--fold_mode average`. */
  folds: number;
  spectatorBins: GivenBins[];
  test: Reading;
  train?: Reading;
  observed?: Reading & { selection: DataSelection; blind?: BlindRequest };
}

/** A model is evaluated with the cut, target and weight of its training, unless the options say otherwise. */
export function planEvaluation(
  model: LoadedModel,
  inputs: EvaluationInputs,
  settings: EvaluateSettings,
  monitor: Monitor,
): EvaluationPlan {
  const { identifier, weightfile, manager } = model;
  const { variables, missing, training, options } = weightfile;
  const folds = settings.fold_mode === 'event' ? weightfile.folds.length : 1;
  const target = targetOf(weightfile, settings, inputs.test[0], manager);
  const cut = (settings.cut ?? training?.cut)?.trim() || undefined;
  if (cut !== undefined && settings.cut === undefined) {
    monitor.notice?.(`${identifier} was trained with the cut '${cut}', which is applied here too; --cut replaces it.`);
  }
  const inherited = (sources: Source[], what: string, name: string | undefined, flag: keyof EvaluateSettings): void => {
    const lacking = name && settings[flag] === undefined && sources.find((source) => !canRead(source, name, manager));
    if (!lacking) return;
    const other =
      flag === 'target_variable' ? "; data without labels is scored by 'mva expert'" : `, or none with --${flag} ''`;
    throw new MvaError(
      `${nameOf(lacking)} cannot give the ${what} '${name}' that ${identifier} was trained with. Name another with --${flag}${other}.`,
    );
  };
  const reading = (sources: Source[], labelled: Partial<SampleSpec>): Reading => {
    const [first] = sources;
    inherited(sources, 'cut', cut, 'cut');
    const event_variable =
      folds > 1 ? foldVariableOf(model, first, settings.event_variable) : countedBy(model, first, settings);
    const seed = typeof options.seed === 'number' ? options.seed : undefined;
    // Binding the inputs now finds a missing one before any file is read.
    for (const source of sources) {
      planRead(source, {
        variables: [...new InputReader(weightfile, manager).wanted(source), ...(cut ? [cut] : [])],
        manager,
      });
      checkReplacedInputs(model, source, monitor);
    }
    const hashed = event_variable === HASH ? hashedInputsOf(model) : undefined;
    return {
      sources,
      spec: {
        variables,
        model: { identifier, definitions: weightfile.definitions, reading: weightfile.reading },
        missing,
        cut,
        manager,
        seed,
        folds,
        event_variable,
        hashed,
        spillAbove: MOST_HELD_BYTES,
        ...labelled,
      },
    };
  };

  const simulated = [...inputs.test, ...inputs.train];
  const weight = settings.weight_variable ?? weightfile.weight_variable ?? DEFAULT_WEIGHT;
  inherited(simulated, 'target', target.variable, 'target_variable');
  if (weight !== DEFAULT_WEIGHT) inherited(simulated, 'weight', weight, 'weight_variable');
  const weighted = weight !== DEFAULT_WEIGHT || simulated.some(hasOwnWeights);
  const labels = { target, weight_variable: (weighted && weight) || undefined, physical: true };
  if (folds < weightfile.folds.length) warnOfAveraging(model, monitor);
  const data = selectLikeSimulation(inputs.observed, inputs.test, manager);
  if (inputs.observed.length > 0) reportSelection(data.selection, monitor);
  const spectators = spectatorsOf(model, inputs.test, settings, monitor);
  if (spectators.length === 0 && (settings.bins ?? settings.range)) {
    monitor.warn?.(`--bins and --range are for spectators, and ${identifier} has none. Name some with --spectators.`);
  }
  // A spectator may be truth information, which the data lacks.
  const inData = spectators.filter((name) => data.sources.every((source) => canRead(source, name, manager)));
  const { blind } = inputs;
  // The scores that the condition reads raise no warning, which would count the blinded rows too.
  const forBlinding = (source: Source): Source =>
    blind && !canRead(source, blind.condition, manager) ? withScores(source, blind.scoring, {}) : source;
  const observed = (): EvaluationPlan['observed'] => {
    const sources = data.sources.map(forBlinding);
    if (!blind) return { ...reading(sources, { spectators: inData }), selection: data.selection };
    const { condition, scoring } = blind;
    for (const source of sources) planRead(source, { variables: [condition], manager });
    const visible = `${cut ? `(${cut}) and ` : ''}not (${condition})`;
    const scoreNames = scoring.models.find((one) => one.identifier === identifier)?.names ?? [];
    return {
      ...reading(sources, { spectators: inData, cut: visible }),
      selection: data.selection,
      blind: { condition, manager, scoreNames },
    };
  };
  return {
    ...model,
    target,
    folds,
    spectatorBins: spectators.length > 0 ? givenBins(settings, spectators.length) : [],
    test: reading(inputs.test.map(forBlinding), { ...labels, spectators }),
    train: inputs.train.length > 0 ? reading(inputs.train, labels) : undefined,
    observed: inputs.observed.length > 0 ? observed() : undefined,
  };
}

/** Where no fold must be chosen, an event number serves only to count events, and a file may lack it. */
function countedBy(model: LoadedModel, source: Source, { event_variable }: EvaluateSettings): string | undefined {
  return event_variable ?? eventVariableOf(model, source);
}

function targetOf(
  { task, target }: Weightfile,
  settings: EvaluateSettings,
  source: Source,
  manager: VariableManager,
): Target {
  const variable = settings.target_variable ?? target?.variable ?? findTargetColumn(source, manager);
  if (task === 'classification')
    return { variable, signal_class: settings.signal_class ?? target?.signal_class ?? '1' };
  return task === 'multiclass' ? { variable, classes: target?.classes } : { variable };
}

function spectatorsOf(model: LoadedModel, sources: Source[], settings: EvaluateSettings, monitor: Monitor): string[] {
  const { weightfile, manager } = model;
  if (settings.spectators) return [...new Set(manager.expand(settings.spectators.filter(Boolean)))];
  const stored = sources.length > 0 ? testTreeColumns(weightfile, sources[0], manager) : undefined;
  const names = weightfile.spectators.map((name) => stored?.[name] ?? name);
  return names.filter((name) => {
    const lacking = sources.find((source) => !canRead(source, name, manager));
    if (lacking) monitor.warn?.(`${nameOf(lacking)} lacks the spectator '${name}', so the report leaves it out.`);
    return !lacking;
  });
}
