// Applying weightfiles to a stream of batches, for every command that adds scores to a table.

import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { parse } from 'node:path';
import { MvaError, withinFile } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { loadWeightfile } from '../interop/store.ts';
import { nameOf, type Source } from '../io/format.ts';
import type { Explainer } from '../model/contributions/explainer.ts';
import type { Reference } from '../model/contributions/term.ts';
import { ALLOW_CODE_OPTION, isFile, LOOKUP_OPTIONS, type Lookup } from '../model/identifiers.ts';
import { openScorer, type WeightfileScorer } from '../model/scorer.ts';
import { outputsOf, type Weightfile } from '../model/weightfile.ts';
import type { SeenRows } from '../sample/fingerprint.ts';
import type { HistoryStep, ScoreOrigin } from '../sample/history.ts';
import { checkReplacedInputs } from '../sample/preparation.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { type Column, dimensionsOf, type Field, levelsOf, withLevels } from '../table/column.ts';
import { escapeName } from '../table/escape.ts';
import { flattenLists } from '../variables/elements.ts';
import { type InputCounts, InputReader } from '../variables/inputs.ts';
import type { VariableManager } from '../variables/manager.ts';
import { planRead, type Wanted } from '../variables/plan.ts';
import { FoldChooser } from './folds.ts';

export type ScoringSettings = Resolved<typeof SCORING_OPTIONS> & {
  identifiers: readonly string[];
  threads: number;
  /** Whether the contributions of each model's variables follow its scores. */
  contributions?: boolean;
};

export interface LoadedModel {
  identifier: string;
  /** The file that it came from. A model that was trained in memory has none. */
  path?: string;
  weightfile: Weightfile;
  /** The definitions of the weightfile, overridden by the user's. */
  manager: VariableManager;
  /** Set where the user has already allowed this model to run the code that it holds. */
  allow_code?: boolean;
  /** The rows that its contributions are measured from, once they have been read. Batch jobs get them in this way. */
  reference?: Reference;
}

export interface AppliedModel extends LoadedModel {
  /** The name of its score, or of the score of each class. */
  names: string[];
  /** If they are asked for: the columns of its contributions, and what they add up to. */
  contributions?: { columns: string[]; raw_score: string; exact: boolean };
}

/** The models, bound to the columns of one source. */
export interface BoundScoring {
  /**
   * The caller adds these to its read plan. Their keys start with a control character, so they clash with no column.
   */
  wanted: Wanted[];
  /** The columns of the scores. A model whose inputs are lists scores each element, and so gives a list. */
  fields: Field[];
  /** The score columns of a batch of that plan. */
  score(batch: Batch): Promise<Map<string, Column>>;
}

export type ScoringCounts = { inputs: InputCounts; seen?: SeenRows }[];

export interface Scoring {
  models: AppliedModel[];
  /** The names of all columns of scores and of contributions. */
  names: string[];
  /** The replacements of `variation` change the inputs of the models, while each row stays in its fold. */
  bind(source: Source, monitor: Monitor, variation?: VariableManager): BoundScoring;
  /** Says what was unusual in the inputs that were scored since the last report. */
  report(): void;
  /** A batch job hands over what it has counted for each model, and the submitter adds that up before it reports. */
  takeCounts(): ScoringCounts;
  addCounts(counts: ScoringCounts): void;
  /** Reports, and ends the threads. */
  close(): void;
}

export async function loadForScoring(
  identifier: string,
  lookup: Lookup,
  manager: VariableManager,
  monitor: Monitor,
): Promise<LoadedModel> {
  const { weightfile, path } = await loadWeightfile(identifier, lookup, monitor);
  return { identifier, path, weightfile, manager: manager.over(weightfile.definitions) };
}

/** Gives the values of `--missing` to the imported models. One that mva has trained keeps those of its training. */
export function withMissing<M extends { weightfile: Weightfile }>(
  models: readonly M[],
  missing: readonly number[] = [],
): readonly M[] {
  const accepts = ({ weightfile }: M): boolean =>
    !weightfile.training || missing.every((value) => weightfile.missing.includes(value));
  if (missing.length === 0) return models;
  if (!models.some(accepts)) {
    throw new MvaError(
      '--missing is for the models of other programs, and none is given. ' +
        'A model that mva has trained takes its missing values from the --missing of its training.',
    );
  }
  return models.map((model) => {
    const { weightfile } = model;
    const all = [...new Set([...weightfile.missing, ...missing])];
    return accepts(model) ? { ...model, weightfile: { ...weightfile, missing: all } } : model;
  });
}

/** Only contributions need the `sources`. */
export async function openScoring(
  settings: ScoringSettings,
  manager: VariableManager,
  monitor: Monitor,
  sources: readonly Source[] = [],
): Promise<Scoring> {
  const models: LoadedModel[] = [];
  for (const identifier of settings.identifiers)
    models.push(await loadForScoring(identifier, settings, manager, monitor));
  const scoring = await scoringWith(models, settings, { sources, monitor });
  if (!settings.names) noteEscapedNames(scoring.models, monitor);
  return scoring;
}

/** For the history of an output: the model behind each score column. It is undefined if there is no model. */
export async function scoreOrigins(
  models: readonly AppliedModel[],
  { fold_mode }: Pick<ScoringSettings, 'fold_mode'>,
): Promise<HistoryStep['scores']> {
  const origins: [string, ScoreOrigin][] = [];
  for (const { identifier, path, weightfile, names } of models) {
    // A pipe cannot be read a second time.
    const content = path !== undefined && isFile(path) ? await readFile(path) : JSON.stringify(weightfile);
    const sha256 = createHash('sha256').update(content).digest('hex');
    const origin = { identifier, sha256, fold_mode: weightfile.folds.length > 1 ? fold_mode : undefined };
    for (const name of names) origins.push([name, origin]);
  }
  return origins.length > 0 ? Object.fromEntries(origins) : undefined;
}

/** By default a score is named as in basf2, where `out/bdt.json` becomes `out__slbdt__ptjson`. */
function noteEscapedNames(models: readonly AppliedModel[], monitor: Monitor): void {
  const escaped = models.find(({ identifier }) => escapeName(identifier) !== identifier);
  if (!escaped) return;
  const stems = models.map(({ identifier }) => parse(identifier).name.replace(/\W+/g, '_'));
  const names = stems.map((stem, i) => (stems.indexOf(stem) === stems.lastIndexOf(stem) ? stem : `${stem}${i + 1}`));
  monitor.notice?.(
    `The score of ${escaped.identifier} is named ${escaped.names[0]}, as in basf2. To choose, add --names ${names.join(' ')}.`,
  );
}

export async function scoringWith(
  loaded: readonly LoadedModel[],
  settings: Omit<ScoringSettings, 'identifiers'>,
  data: { sources: readonly Source[]; monitor: Monitor } = { sources: [], monitor: {} },
): Promise<Scoring> {
  const { names } = settings;
  if (names && names.length !== loaded.length) {
    throw new MvaError(`--names has ${names.length} names for ${loaded.length} identifiers.`);
  }
  const models = withMissing(loaded, settings.missing).map((model, index): AppliedModel => {
    const name = names?.[index] ?? escapeName(model.identifier);
    const outputs = Array.from({ length: outputsOf(model.weightfile) }, (_, k) => `${name}_${k}`);
    return { ...model, names: model.weightfile.task === 'multiclass' ? outputs : [name] };
  });
  const explainers = settings.contributions ? await addContributions(models, settings, data) : [];
  const columns = models.flatMap(columnsOf);
  const twice = columns.find((name, index) => columns.indexOf(name) < index);
  if (twice) {
    for (const explainer of explainers) explainer.close();
    const what = settings.contributions ? 'columns' : 'scores';
    throw new MvaError(`Two ${what} would be named '${twice}'. Tell them apart with --names.`);
  }
  const scorers: WeightfileScorer[] = [];
  for (const { weightfile } of models) scorers.push(await openScorer(weightfile, settings));
  const choosers = models.map((model) => new FoldChooser(model, settings));
  const readers = models.map(({ weightfile, manager }, index) => new InputReader(weightfile, manager, `\x01${index}:`));
  let listener: Monitor = {};

  function report(): void {
    for (const [index, reader] of readers.entries()) reader.report(models[index].identifier, listener);
  }

  function bind(source: Source, monitor: Monitor, variation?: VariableManager): BoundScoring {
    listener = monitor;
    const bound = models.map((model, index) =>
      bindModel(
        {
          model,
          variation,
          scorer: scorers[index],
          explainer: explainers[index],
          folds: choosers[index],
          reader: readers[index],
        },
        source,
        monitor,
      ),
    );
    return {
      wanted: bound.flatMap(({ wanted }) => wanted),
      fields: bound.flatMap(({ fields }) => fields),
      async score(batch) {
        const scores: [string, Column][] = [];
        for (const { score } of bound) scores.push(...(await score(batch)));
        return new Map(scores);
      },
    };
  }

  return {
    models,
    names: columns,
    bind,
    report,
    takeCounts: () =>
      readers.map((reader, index) => ({ inputs: reader.takeCounts(), seen: choosers[index].watch.counts })),
    addCounts(counts) {
      for (const [index, { inputs, seen }] of counts.entries()) {
        readers[index].addCounts(inputs);
        choosers[index].watch.addCounts(seen, listener);
      }
    },
    close() {
      report();
      for (const scorer of [...scorers, ...explainers]) scorer.close();
    },
  };
}

const columnsOf = ({ names, contributions }: AppliedModel): string[] => [...names, ...(contributions?.columns ?? [])];

/** Opens an explainer for each model, and records in the model what it will write. */
async function addContributions(
  models: readonly AppliedModel[],
  settings: Omit<ScoringSettings, 'identifiers'>,
  { sources, monitor }: { sources: readonly Source[]; monitor: Monitor },
): Promise<Explainer[]> {
  const { contributionNames, explainerFor } = await import('./contributions.ts');
  const explainers: Explainer[] = [];
  for (const model of models) {
    const explainer = await explainerFor(model, sources, settings, monitor);
    const endings = contributionNames(model, monitor);
    const columns = model.names.flatMap((name) => endings.map((ending) => `${name}_${ending}`));
    model.contributions = { columns, raw_score: explainer.rawScore, exact: explainer.exact };
    model.reference = explainer.reference;
    explainers.push(explainer);
  }
  return explainers;
}

interface OpenModel {
  model: AppliedModel;
  scorer: WeightfileScorer;
  explainer?: Explainer;
  folds: FoldChooser;
  reader: InputReader;
  variation?: VariableManager;
}

/** The input with the most levels of lists, if any is a list. The scores have its shape. */
export function deepestList(source: Source, inputs: Wanted[], monitor?: Monitor): Field | undefined {
  return planRead(source, { variables: inputs, monitor })
    .declaredFields.filter((field) => field.list)
    .sort((a, b) => dimensionsOf(b).length - dimensionsOf(a).length)[0];
}

function bindModel(
  { model, scorer, explainer, folds, reader, variation }: OpenModel,
  source: Source,
  monitor: Monitor,
): BoundScoring {
  const names = columnsOf(model);
  checkReplacedInputs(model, source, monitor);
  const inputs = reader.wanted(source, variation);
  const rule = folds.bind(source, `${reader.prefix}\x01`, monitor);
  const wanted = [...inputs, ...rule.wanted];
  const list = deepestList(source, inputs);
  const labels = new Map(wanted.map(({ key, expression }) => [key, expression]));

  async function score(all: Batch): Promise<Map<string, Column>> {
    const own = { rows: all.rows, columns: new Map(wanted.map(({ key }) => [key, columnOf(all, key)])) };
    const batch = list ? flattenLists(own, (key) => labels.get(key) ?? key) : own;
    const floats = reader.read(batch);
    const ofRows = rule.foldsOf(batch, floats);
    const scores = await scorer.score(floats, ofRows);
    if (explainer) scores.push(...(await explainer.explain(floats, ofRows)).flat());
    const levels = list ? levelsOf(columnOf(all, list.name)) : [];
    return new Map(scores.map((values, k) => [names[k], withLevels({ type: 'float32', values }, levels)]));
  }

  return {
    wanted,
    fields: names.map((name) => ({ ...list, name, type: 'float32', list: list !== undefined })),
    score: (batch) => withinFile(nameOf(source), () => score(batch)),
  };
}

/** How weightfiles are applied to the rows of a table. */
export const SCORING_OPTIONS = {
  names: {
    type: 'string',
    list: true,
    help: 'A column name for the score of each identifier. By default, as basf2 names it.',
  },
  fold_mode: {
    type: 'string',
    choices: ['event', 'average'],
    default: 'event',
    value: 'MODE',
    help: "Score an event by the model of its fold, or by the mean of all models. A cut's efficiency depends on this.",
  },
  event_variable: { type: 'string', value: 'V', help: 'The event number, if it is not named as in training.' },
  missing: {
    type: 'number',
    list: true,
    value: 'VALUE',
    help: "For another program's model: input values that stand for NaN, such as XGBoost's missing=-999.",
  },
  ...LOOKUP_OPTIONS,
  ...ALLOW_CODE_OPTION,
} as const satisfies OptionTable;

/**
 * The rows that one file gives. It hands them to `emit` in order, and then returns what else it has to say. The memory of
 * a batch may be freed as soon as `emit` has finished.
 */
export type FileRows<Summary = void> = (emit: (batch: Batch) => Promise<void>) => Promise<Summary>;
