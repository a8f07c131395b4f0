// Compares how two samples were prepared, from their histories: data with its simulation, and any table with the
// sample that a model was trained on.

import { listNames } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { IN_JAVASCRIPT, mentionedNames } from '../variables/definition.ts';
import { type Definitions, VariableManager } from '../variables/manager.ts';
import { canRead, findColumn, planRead, type ReadPlan, type ReadRequest } from '../variables/plan.ts';
import {
  describeOrigin,
  type HistoryStep,
  historyOf,
  jointHistory,
  type Lineage,
  type SampleHistory,
} from './history.ts';

/** How the selection of real data relates to that of the simulation. */
export interface DataSelection {
  /** Whether the simulation carries a history at all. */
  known: boolean;
  /** The cuts of the simulation that the data has passed too, here or in an earlier step. */
  applied: string[];
  /** Whatever was done to only one of the two, each as a clause. The comparison is not reliable while there is any. */
  differences: string[];
}

/** A column whose values a step has replaced, with the expression for the new values. */
type Replacement = [name: string, expression: string];

interface RecordedCut {
  text: string;
  /** Equal for cuts that have the same text, and the same definitions and replacements behind it. */
  key: string;
  step: HistoryStep;
  /** The names that it reads. */
  names: string[];
  /** The replacements of those names, up to and including its own step. */
  replaced: Replacement[];
}

/** The names that some expressions read, directly or through the definitions. */
export function namesRead(expressions: readonly string[], manager: VariableManager): string[] {
  return [...expressions, ...Object.values(manager.definitionsFor(expressions))].flatMap(mentionedNames);
}

function cutsOf({ steps }: Lineage): RecordedCut[] {
  return steps.flatMap((step, index) => {
    const manager = new VariableManager().over(step.definitions);
    return step.cuts.map((text) => {
      const names = namesRead([text], manager);
      const replaced = replacementsOf(names, steps.slice(0, index + 1));
      return { text, key: keyOf([text, manager.definitionsFor([text]), replaced]), step, names, replaced };
    });
  });
}

/** A text that is equal for expressions which differ only in their spaces. */
const keyOf = (expressions: unknown): string => JSON.stringify(expressions).replace(/\s+/g, '');

/** The replacements that some steps make of the given names. One that leaves a column as it is does not count. */
function replacementsOf(names: readonly string[], steps: readonly HistoryStep[]): Replacement[] {
  return steps
    .flatMap((step) => Object.entries(step.replaced))
    .filter(([name, expression]) => names.includes(name) && expression !== name);
}

/**
 * The columns of a cut that may not mean in a table what they meant when the cut was made. The history does not say
 * whether a step replaced a column before or after its own cuts, so such a column is always among them.
 */
function changedColumns({ names, replaced, step }: RecordedCut, table: SampleHistory): string[] {
  return [...new Set(names)].filter((name) => {
    const then = keyOf(replaced.filter((entry) => entry[0] === name));
    const differs = table.some(({ steps }) => keyOf(replacementsOf([name], steps)) !== then);
    return differs || replacementsOf([name], [step]).length > 0;
  });
}

const selectionsOf = (history: SampleHistory): string[] =>
  history.flatMap(({ steps }) => steps.flatMap((step) => step.selections));

/** The cuts and other selections that only one of two samples records, each as a clause that uses the sample's name. */
export function unlikeSelections(samples: Readonly<Record<string, readonly Source[]>>): string[] {
  const recorded = Object.entries(samples).map(([name, sources]) => {
    const history = jointHistory(sources);
    const cuts = history.flatMap(cutsOf).map(({ key, text }) => [key, `the cut '${text}'`] as const);
    return { name, steps: new Map([...cuts, ...selectionsOf(history).map((flag) => [flag, flag] as const)]) };
  });
  return recorded.flatMap(({ name, steps }) =>
    [...steps]
      .filter(([key]) => !recorded.every((other) => other.steps.has(key)))
      .map(([, step]) => `only ${name} records ${step}`),
  );
}

/** A clause for each of the named columns that holds the scores of one model in some files, and of another in others. */
function unlikeScores(names: readonly string[], history: SampleHistory): string[] {
  return [...new Set(names)].flatMap((name) => {
    const [first, ...others] = history.flatMap(({ steps, files }) => {
      const origin = steps.findLast(({ scores = {} }) => Object.hasOwn(scores, name))?.scores?.[name];
      return origin ? [{ ...origin, text: `${describeOrigin(origin)} for ${files[0]}` }] : [];
    });
    const other = others.find(({ sha256, fold_mode }) => sha256 !== first.sha256 || fold_mode !== first.fold_mode);
    return other ? [`'${name}' is the score of ${first.text}, but of ${other.text}`] : [];
  });
}

/**
 * The data as the simulation was selected. Each cut that all of the simulation has passed is applied, unless the data's
 * own history has it. A cut on only part of the simulation, such as one on the truth of the signal, is not applied.
 */
export function selectLikeSimulation(
  data: readonly Source[],
  simulation: readonly Source[],
  manager: VariableManager,
): { sources: Source[]; selection: DataSelection } {
  const history = jointHistory(simulation);
  const byLineage = history.map(cutsOf);
  const cuts = [...new Map(byLineage.flat().map((cut) => [cut.key, cut])).values()];
  const isCommon = ({ key }: RecordedCut): boolean => byLineage.every((own) => own.some((cut) => cut.key === key));
  const [applied, differences] = [new Set<string>(), new Set<string>()];
  const known = history.some(({ steps }) => steps.length > 0);

  const sources = data.map((source) => {
    const own = jointHistory([source]);
    const passed = own.map(cutsOf);
    const computed = computedColumns(history, own);
    let selected = source;
    for (const cut of cuts) {
      const { text, key, step } = cut;
      const changed = changedColumns(cut, own);
      // The definitions of that step come first, and the user's may add names for columns that the data calls
      // otherwise. Earlier steps may have computed the rest. A --replace of today was not in force when the simulation was cut.
      const stored = Object.entries(step.definitions).filter(([, expression]) => expression !== IN_JAVASCRIPT);
      const language = new VariableManager()
        .over(Object.fromEntries(stored))
        .over(manager.withoutReplacements().over(computed));
      const readable = canRead(source, text, language);
      if (!isCommon(cut)) {
        if (readable) differences.add(`only part of the simulation has passed the cut '${text}'`);
      } else if (passed.every((list) => list.some((other) => other.key === key))) applied.add(text);
      else if (!readable)
        differences.add(`the simulation has passed the cut '${text}', which ${nameOf(source)} cannot give`);
      else if (changed.length > 0) {
        differences.add(`the simulation has passed the cut '${text}' with other values of ${listNames(changed)}`);
      } else {
        selected = passing(selected, { cut: text, manager: language, seed: step.seed });
        applied.add(text);
      }
    }
    if (!known) return selected;
    for (const { text } of passed.flat().filter(({ key }) => !cuts.some((cut) => cut.key === key))) {
      differences.add(`the data has passed the cut '${text}', which the simulation does not record`);
    }
    const cutNames = cuts.flatMap(({ names }) => names);
    for (const clause of unlikeScores(cutNames, [...history, ...own])) differences.add(clause);
    const [theirs, ours] = [selectionsOf(history), selectionsOf(own)];
    for (const flag of theirs) if (!ours.includes(flag)) differences.add(`only the simulation records ${flag}`);
    for (const flag of ours) if (!theirs.includes(flag)) differences.add(`only the data records ${flag}`);
    return withRecordedColumns(selected, computed, manager);
  });
  return { sources, selection: { known, applied: [...applied], differences: [...differences] } };
}

/** Tells the monitor how the data was selected. */
export function reportSelection({ known, applied, differences }: DataSelection, monitor: Monitor): void {
  if (!known) {
    monitor.notice?.(
      'The simulation does not record how it was selected, so the data is taken as it is. Check that both have passed the same cuts.',
    );
  }
  if (applied.length > 0) monitor.notice?.(`The data is selected as the simulation was: ${applied.join(' and ')}.`);
  for (const difference of differences) monitor.warn?.(`Data and simulation are not selected alike: ${difference}.`);
}

/** The rows of a source that pass a cut, as a source. */
function passing(source: Source, request: Pick<ReadRequest, 'cut' | 'manager' | 'seed'>): Source {
  const plain = new VariableManager();
  return {
    ...source,
    rows: undefined,
    read: (names) =>
      planRead(source, {
        ...request,
        variables: names.map((key) => ({ key, expression: key, manager: plain })),
      }).batches(),
  };
}

/** The definitions of some steps together. The latest one of a name counts. */
function definitionsIn(steps: readonly HistoryStep[]): Definitions {
  const all = steps.flatMap((step) => Object.entries(step.definitions));
  return Object.fromEntries(all.filter(([, expression]) => expression !== IN_JAVASCRIPT));
}

/** The definitions of the simulation that mean the same in the data: none that reads a column replaced in only one. */
function computedColumns(simulation: SampleHistory, data: SampleHistory): Definitions {
  const definitions = definitionsIn(simulation.flatMap(({ steps }) => steps));
  const language = new VariableManager().over(definitions);
  const isAlike = (name: string): boolean => {
    const names = namesRead([name], language);
    return new Set([...simulation, ...data].map(({ steps }) => keyOf(replacementsOf(names, steps)))).size === 1;
  };
  return Object.fromEntries(Object.entries(definitions).filter(([name]) => isAlike(name)));
}

/** The source with the columns that it lacks and that a step of the history computed, where it can give them. */
function withRecordedColumns(source: Source, recorded: Definitions, manager: VariableManager): Source {
  const language = new VariableManager().over(recorded);
  const lacking = (name: string): boolean => !findColumn(source, name) && !manager.definitionOf(name);
  const added = Object.keys(recorded).filter((name) => lacking(name) && canRead(source, name, language));
  if (added.length === 0) return source;
  const plan = (names: readonly string[]): ReadPlan => planRead(source, { variables: names, manager: language });
  return {
    ...source,
    fields: [...source.fields, ...plan(added).declaredFields],
    settleTypes: (names) => plan(names).fields(),
    read: (names) => plan(names).batches(),
  };
}

/** The columns whose values some step has replaced, each with the expression for the new values. */
export function replacedIn(history: SampleHistory): Replacement[] {
  return history.flatMap(({ steps }) => steps.flatMap((step) => Object.entries(step.replaced)));
}

const isPlainName = (text: string): boolean => /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(text);

/**
 * Warns where files computed one of the `names` from the same columns by different formulas, as `pt` in some and
 * `pt / 1000` in others. Formulas of different columns are usually meant: they give one name to what files call
 * differently. It also warns where different models gave one of them as their score. `where` starts the sentence.
 */
export function warnOfUnlikeFormulas(
  { names, history, where }: { names: readonly string[]; history: SampleHistory; where: string },
  monitor: Monitor,
): void {
  for (const clause of unlikeScores(names, history)) monitor.warn?.(`${where}, ${clause}.`);
  const recorded = history.map(({ steps, files }) => ({ definitions: definitionsIn(steps), file: files[0] }));
  for (const name of new Set(names)) {
    const firstByColumns = new Map<string, { formula: string; file: string }>();
    for (const { definitions, file } of recorded.filter((entry) => Object.hasOwn(entry.definitions, name))) {
      const formula = definitions[name];
      const columns = [...new Set(mentionedNames(formula))].filter(isPlainName).sort().join();
      const first = firstByColumns.get(columns) ?? { formula, file };
      firstByColumns.set(columns, first);
      if (columns === '' || keyOf(first.formula) === keyOf(formula)) continue;
      monitor.warn?.(
        `${where}, '${name}' was computed as ${first.formula} for ${first.file}, but as ${formula} for ${file}. ` +
          'Check that both mean the same, and have the same unit.',
      );
      break;
    }
  }
}

/**
 * Warns where an input of a model had replaced values in the training, as after `ntuple pt=pt/1000`, and nothing says
 * that it has them in this source too. The reverse, which a scan of mass points does on purpose, draws a notice.
 * An input that was computed by another formula than in the training draws a warning too.
 */
export function checkReplacedInputs(
  model: {
    identifier: string;
    weightfile: { variables: readonly string[]; training?: { history?: SampleHistory } };
    manager: VariableManager;
  },
  source: Source,
  monitor: Monitor,
): void {
  const { identifier, weightfile, manager } = model;
  const histories = [weightfile.training?.history ?? [], historyOf(source) ?? []];
  if (histories.flat().length === 0) return;
  const read = namesRead(weightfile.variables, manager);
  const [trained, here] = histories.map((history) => replacedIn(history).filter(([name]) => read.includes(name)));
  if (histories[1].length > 0) {
    const where = `Between the training of ${identifier} and its input here`;
    warnOfUnlikeFormulas({ names: read, history: histories.flat(), where }, monitor);
  }
  const lacks = (list: Replacement[], [name, expression]: Replacement): boolean =>
    !manager.replacementOf(name) && !list.some((entry) => String(entry) === String([name, expression]));

  for (const [name, expression] of trained.filter((entry) => lacks(here, entry))) {
    monitor.warn?.(
      `${identifier} was trained with '${name}' replaced by ${expression}, and its input here does not record that. ` +
        `If it has the original values, add --replace '${name}=${expression}'; if not, add --replace '${name}=${name}'.`,
    );
  }
  for (const [name, expression] of here.filter((entry) => lacks(trained, entry))) {
    monitor.notice?.(
      `'${name}' was replaced by ${expression} in this input, which the training of ${identifier} does not record.`,
    );
  }
}

/**
 * Warns of each `--alias` and `--replace` that nothing has read, and of a `--replace` that an earlier step has made
 * already. Call it when every name has been bound.
 */
export function warnOfUnusedNames(manager: VariableManager, sources: readonly Source[], monitor: Monitor): void {
  const steps = jointHistory(sources).flatMap((lineage) => lineage.steps);
  for (const { name, expression, flag, outcome } of [...manager.definitions, ...manager.replacements]) {
    if (flag === undefined || outcome === 'used') continue;
    // An earlier step has computed the column by this very definition, so reading the column is the same.
    if (outcome === 'hidden' && steps.some(({ definitions }) => definitions[name] === expression)) continue;
    const cause =
      outcome === 'hidden'
        ? `the column '${name}' comes before it. To change the values of a column, use --replace`
        : `no variable, cut, weight or model reads '${name}'`;
    monitor.warn?.(`${flag} ${name}=${expression} has no effect: ${cause}.`);
  }
  for (const { name, expression, outcome } of manager.replacements) {
    const isMade = replacementsOf([name], steps).some((made) => keyOf(made) === keyOf([name, expression]));
    if (outcome !== 'used' || !isMade || !mentionedNames(expression).includes(name)) continue;
    monitor.warn?.(`--replace ${name}=${expression} acts twice: the history of an input shows that it has it already.`);
  }
}
