// expert and ntuple under --batch: a job makes the rows of one input file. It stores its batches exactly as they were
// made, and the submitter writes them in order, so the output has the same bytes as that of a local run in any format.
import { stat } from 'node:fs/promises';
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { filesOf, type Location, nameOf, type Source } from '../../io/format.ts';
import { withOutput } from '../../io/output.ts';
import { type Step, stampOf } from '../../io/records.ts';
import { locationOf, openLocation } from '../../io/sources.ts';
import { withInputNumbers } from '../../sample/history.ts';
import { type Copy, scoredPart } from '../../skim/expert.ts';
import type { NtupleLayout } from '../../skim/ntuple/layout.ts';
import { withScores } from '../../skim/ntuple/scores.ts';
import { NtupleSelection, type SelectionCounts, type SelectionSettings } from '../../skim/ntuple/selection.ts';
import {
  type FileRows,
  type LoadedModel,
  type Scoring,
  type ScoringCounts,
  type ScoringSettings,
  scoringWith,
} from '../../skim/scoring.ts';
import type { Batch } from '../../table/batch.ts';
import type { Definition } from '../../variables/definition.ts';
import { VariableManager } from '../../variables/manager.ts';
import { BATCH_OPTIONS, type Farm } from '../farm.ts';
import { type JobKind, type Performer, streamingMegabytes } from '../job.ts';
import { readStoredValue, readStoredValues, storeValue } from '../values.ts';

type ModelSettings = Omit<ScoringSettings, 'identifiers' | 'threads'>;

/** What the submitter has opened. */
export interface OpenedInputs {
  sources: Source[];
  scoring: Scoring;
  manager: VariableManager;
}

interface TableStep<Plan> extends Step {
  input: Location;
  /** The files of the input, each with its stamp at the time of submission. */
  stamps: [path: string, stamp: string][];
  /** The file that holds the models. A job does not look them up itself, because the database may change meanwhile. */
  models: string;
  manager: PackedManager;
  settings: ModelSettings;
  /** What the submitter, which sees all files, has decided for this one. */
  plan: Plan;
}

interface TableResult<Summary> {
  summary: Summary;
  counts: ScoringCounts;
}

/** The columns that the expert copies. `model` is the index of the model whose aliases an expression uses, or -1. */
type ExpertPlan = (Omit<Copy, 'manager'> & { model: number })[];

export function scoreOnFarm(
  farm: Farm,
  inputs: OpenedInputs & { copies: Copy[][] },
  settings: ModelSettings,
  monitor: Monitor,
): Promise<FileRows[]> {
  const indexOf = (manager: unknown): number => inputs.scoring.models.findIndex((model) => model.manager === manager);
  const planOf = (file: number): ExpertPlan =>
    inputs.copies[file].map(({ manager, ...copy }) => ({ ...copy, model: indexOf(manager) }));
  return rowsFromJobs(farm, { kind: 'expert', ...inputs, settings, planOf }, monitor);
}

export const scoreFile: Performer<TableStep<ExpertPlan>> = (step, resources, monitor) =>
  storeRows(step, resources, monitor, async (source, scoring, manager) => {
    const copies = step.plan.map(({ model, ...copy }) => ({ ...copy, manager: scoring.models[model]?.manager }));
    return scoredPart(source, scoring, copies, manager, monitor);
  });

/** `--sampling` counts rows across files, so the jobs leave it to the submitter. */
export function selectOnFarm(
  farm: Farm,
  inputs: OpenedInputs & { layout: NtupleLayout },
  settings: ModelSettings & SelectionSettings,
  monitor: Monitor,
): Promise<FileRows<SelectionCounts>[]> {
  return rowsFromJobs(farm, { kind: 'ntuple', ...inputs, settings, planOf: () => inputs.layout }, monitor);
}

export const selectFile: Performer<TableStep<NtupleLayout> & { settings: SelectionSettings }> = (
  step,
  resources,
  monitor,
) =>
  storeRows(step, resources, monitor, async (file, scoring, manager) => {
    const selection = new NtupleSelection(step.plan, step.settings, monitor);
    return selection.partOf(await selection.bind(withScores(withInputNumbers(file), scoring, monitor), manager));
  });

/**
 * The options that the submitter alone uses, or whose effect reaches a job in another form. They are left out of the
 * steps, so that a change to one of them does not make finished jobs run again.
 */
const SUBMITTER_OPTIONS = [
  ...Object.keys(BATCH_OPTIONS),
  ...['datafiles', 'friends', 'skip_missing_trees', 'identifiers', 'outputfile', 'threads'],
];

/** Has jobs make the rows of each source, and returns for each source a function that reads them back. */
async function rowsFromJobs<Plan, Summary>(
  farm: Farm,
  work: OpenedInputs & { kind: JobKind; settings: ModelSettings; planOf(file: number): Plan },
  monitor: Monitor,
): Promise<FileRows<Summary>[]> {
  const { kind, sources, scoring, planOf } = work;
  const locations = sources.map(locationOf);
  const manager = packManager(work.manager);
  const given = Object.entries(work.settings).filter(([name]) => !SUBMITTER_OPTIONS.includes(name));
  const settings = Object.fromEntries(given) as ModelSettings;
  const models = await farm.share(
    scoring.models.map((model): PackedModel => ({ ...model, path: undefined, manager: packManager(model.manager) })),
  );
  const steps: TableStep<Plan>[] = [];
  for (const [i, source] of sources.entries()) {
    const input = locations[i];
    // A file without rows takes its columns from another input, which its job must therefore open.
    const other = input.emptyLike && sources.find(({ location }) => location === input.emptyLike);
    const stamps = await stampsOf([source, ...(other ? [other] : [])].flatMap(filesOf));
    const content = { input, stamps, models, manager, settings, plan: planOf(i) };
    const stem = farm.pathFor(content);
    steps.push({ name: nameOf(source), record: `${stem}.json`, products: [`${stem}.rows`], ...content });
  }
  const usesPython = scoring.models.some(({ weightfile }) => weightfile.folds[0].model.kind === 'python');
  await farm.perform({
    kind,
    steps,
    megabytes: streamingMegabytes(farm.settings.threads, (await stat(models)).size) + (usesPython ? 500 : 0),
    filesOf: ({ stamps }) => [models, ...stamps.map(([path]) => path)],
  });
  farm.stopIfDry();
  for (const [path, stamp] of new Map(steps.flatMap(({ stamps }) => stamps))) {
    if ((await stampOf(path)) !== stamp) throw new MvaError(`${path} has changed since the jobs were submitted.`);
  }

  await farm.cleanUp(steps);
  monitor.notice?.(`${farm.folder} keeps the rows of each file for a rerun. Delete it when you need none.`);
  return steps.map((step) => async (emit) => {
    const { summary, counts } = await farm.resultOf<TableResult<Summary>>(step, monitor);
    scoring.addCounts(counts);
    for await (const batch of readStoredValues<Batch>(step.products[0])) await emit(batch);
    return summary;
  });
}

function stampsOf(paths: readonly string[]): Promise<[string, string][]> {
  return Promise.all(paths.map(async (path): Promise<[string, string]> => [path, await stampOf(path)]));
}

/** On a node, this opens the input and the models of a step, and stores the rows that `rowsOf` makes of them. */
async function storeRows<Summary>(
  step: TableStep<unknown>,
  resources: { threads: number; allow_code: boolean },
  monitor: Monitor,
  rowsOf: (source: Source, scoring: Scoring, manager: VariableManager) => Promise<FileRows<Summary>>,
): Promise<TableResult<Summary>> {
  const packed = await readStoredValue<PackedModel[]>(step.models);
  const models = packed.map((model) => ({ ...model, manager: unpackManager(model.manager) }));
  const scoring = await scoringWith(models, { ...step.settings, ...resources });
  try {
    const source = await openLocation(step.input, { threads: resources.threads, monitor });
    const rows = await rowsOf(source, scoring, unpackManager(step.manager));
    const summary = await withOutput(step.products[0], (output) => rows((batch) => storeValue(output, batch)));
    return { summary, counts: scoring.takeCounts() };
  } finally {
    scoring.close();
  }
}

type PackedModel = Omit<LoadedModel, 'manager'> & { manager: PackedManager };

/** A `VariableManager` as plain JSON. */
interface PackedManager {
  aliases: Definition[];
  replacements: Definition[];
  collections: [name: string, members: readonly string[]][];
}

function packManager({ definitions, replacements, collections }: VariableManager): PackedManager {
  const computed = definitions.find(({ code }) => code);
  if (computed) {
    throw new MvaError(
      `'${computed.name}' is a JavaScript function, which cannot be sent to a job. Make it an alias, or leave out batch.`,
    );
  }
  const unused = (definition: Definition): Definition => ({ ...definition, outcome: undefined });
  return { aliases: definitions.map(unused), replacements: replacements.map(unused), collections: [...collections] };
}

function unpackManager({ aliases, replacements, collections }: PackedManager): VariableManager {
  const manager = new VariableManager();
  for (const { name, expression, ...notes } of aliases) manager.addAlias(name, expression, notes);
  for (const { name, expression, flag } of replacements) manager.replace(name, expression, flag);
  for (const [name, members] of collections) manager.addCollection(name, members);
  return manager;
}
