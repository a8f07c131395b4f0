// Prepares a training: it opens the files, settles the role of each column, and reads the sample.

import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { resolveOptions, splitOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import { nameOf, type Source } from '../io/format.ts';
import { openSourceGroups } from '../io/sources.ts';
import type { Traits } from '../methods/method.ts';
import { findTargetColumn, TARGET_COLUMNS, type Target } from '../sample/labels.ts';
import { loadSample, type Sample } from '../sample/sample.ts';
import { DEFAULT_WEIGHT, hasOwnWeights } from '../sample/weights.ts';
import { chooseColumns } from '../skim/columns.ts';
import type { Field } from '../table/column.ts';
import { defineNamed, loadManager, type WithManager } from '../variables/definitions.ts';
import { EVENT_COLUMNS, findEventColumn, findEventScope } from '../variables/events.ts';
import type { VariableManager } from '../variables/manager.ts';
import { findColumn } from '../variables/plan.ts';
import { HASH, ROW } from '../variables/special-names.ts';
import { warnOfSample } from './checks.ts';
import { hashedBy, loadComponents, withFoldsOf } from './components.ts';
import { chooseMethod, TRAINING_OPTIONS, type TrainingSettings } from './settings.ts';
import type { MetaTraining, Training, TrainingPlan } from './training.ts';

/** Opens the sources, unless the caller has done that, and settles the role of each column. `given` holds the training options and those of the method. */
export async function planTraining(
  { manager: base, ...given }: WithManager & Readonly<Record<string, unknown>>,
  monitor: Monitor,
  { meta, localdb, sources: opened }: { meta?: MetaTraining; localdb?: string; sources?: Source[] } = {},
): Promise<TrainingPlan> {
  const general = resolveOptions(TRAINING_OPTIONS, splitOptions(TRAINING_OPTIONS, given)[0]);
  const manager = await loadManager(general, base);
  const { threads = defaultThreads() } = general;
  const opening = { ...general, usualTreename: 'ntuple', threads, monitor };
  const [sources, metaSources] = opened
    ? [opened, []]
    : await openSourceGroups([general.datafiles, meta?.files ?? []], opening);
  const variables = matchingColumns(
    manager.expand(defineNamed(general.variables, manager)),
    sources,
    general,
    manager,
    monitor,
  );
  const choice = await chooseMethod({ ...given, variables }, monitor);
  const { settings, task } = choice;
  const { weight_variable, missing, cut, max_events, seed } = settings;
  const twice = variables.find((name, index) => variables.indexOf(name) < index);
  if (twice !== undefined) throw new MvaError(`--variables names '${twice}' twice.`);
  const components = await loadComponents(choice, { variables, manager, localdb }, monitor);

  const [withTarget] = meta?.labelled ? metaSources : sources;
  const variable = settings.target_variable ?? findTargetColumn(withTarget, manager);
  const labels = {
    classification: { signal_class: settings.signal_class },
    multiclass: { classes: [] },
    regression: {},
  };
  const spectators = matchingColumns(
    manager.expand(defineNamed(settings.spectators ?? [], manager)),
    sources,
    settings,
    manager,
    monitor,
  );
  const spec = {
    variables,
    spectators,
    target: { variable, ...labels[task] },
    weight_variable,
    missing,
    cut,
    max_events,
  };
  const folding = chooseFolds(withFoldsOf(components, settings), choice.method, sources, monitor);
  // The hashed inputs stay the same where a later step trains on more or fewer of them.
  const hashed =
    folding.event_variable === HASH ? { variables: hashedBy(components) ?? variables, manager } : undefined;
  return {
    ...choice,
    sources,
    spec: { ...spec, ...folding, hashed, manager, seed },
    components,
    meta,
    threads,
    monitor,
  };
}

/** The words, with each pattern replaced by the columns of numbers that it matches and that have no other role. */
function matchingColumns(
  words: readonly string[],
  sources: readonly Source[],
  settings: TrainingSettings,
  manager: VariableManager,
  monitor: Monitor,
): string[] {
  const [first] = sources;
  const { target_variable, weight_variable, event_variable = findEventColumn(first), spectators = [] } = settings;
  const roles = [
    ...(target_variable ? [target_variable] : TARGET_COLUMNS),
    weight_variable,
    event_variable,
    ...findEventScope(first),
  ];
  const isNoInput = ({ name, type }: Field): boolean =>
    type === 'text' ||
    /^__[a-z]+__$/.test(name) ||
    roles.includes(name) ||
    (spectators.includes(name) && !words.includes(name));
  const chosen: string[] = [];
  for (const word of words) {
    const matches = chooseColumns(sources, [word], [], manager, monitor);
    if (matches[0] === word) chosen.push(word);
    else {
      const others = matches.filter((name) => first.fields.some((field) => field.name === name && isNoInput(field)));
      const left =
        others.length > 0 ? ` It leaves out ${listNames(others)}, as text or as columns with another role.` : '';
      const taken = matches.filter((name) => !others.includes(name));
      if (taken.length === 0) throw new MvaError(`'${word}' matches no column that could be an input.${left}`);
      monitor.notice?.(`'${word}' stands for ${listNames(taken)}.${left}`);
      chosen.push(...taken.filter((name) => !chosen.includes(name) && !words.includes(name)));
    }
  }
  return chosen;
}

function chooseFolds(
  settings: TrainingSettings,
  { hashesByDefault }: Traits,
  sources: readonly Source[],
  monitor: Monitor,
): { folds: number; event_variable?: string } {
  const event_variable = settings.event_variable ?? findEventColumn(sources[0]);
  if (event_variable !== undefined) return { event_variable, folds: settings.folds ?? 2 };
  const lack = `${nameOf(sources[0])} has no event number (${EVENT_COLUMNS.slice(0, 4).join(', ')} or the like)`;
  // A flattened ntuple stores the row that each candidate came from, which keeps the candidates of an event together.
  const [standIn, remark] = findColumn(sources[0], ROW) ? [ROW, 'it stores'] : [HASH, 'takes the fold from the inputs'];
  if (hashesByDefault && settings.folds !== 1) {
    monitor.notice?.(
      `${lack}, so the folds follow ${standIn}, which ${remark}. If it has one, name it with --event_variable.`,
    );
    return { event_variable: standIn, folds: settings.folds ?? 2 };
  }
  const advice = `Name one with --event_variable, or use --event_variable ${standIn}, which ${remark}.`;
  if (settings.folds === undefined)
    monitor.notice?.(`${lack}, so one model is trained on all rows, with no folds. ${advice}`);
  else if (settings.folds > 1) throw new MvaError(`${lack}, which --folds ${settings.folds} needs.\n${advice}`);
  return { folds: 1 };
}

/** Reads the rows, and warns of whatever in them looks like a mistake. */
export async function loadTraining(plan: TrainingPlan): Promise<Training> {
  const { sources, spec, monitor } = plan;
  const sample = await loadSample(sources, spec, monitor);
  const { nan_target, zero_weight } = sample.dropped;
  if (nan_target > 0) monitor.notice?.(`Dropped ${nan_target} rows whose target '${spec.target.variable}' is NaN.`);
  if (sample.rows === 0) {
    const causes = [
      spec.cut && `the cut '${spec.cut}'`,
      nan_target > 0 && 'NaN targets',
      zero_weight > 0 && 'weights of zero',
    ];
    const after = causes.some(Boolean) ? ` after ${causes.filter(Boolean).join(' and ')}` : '';
    throw new MvaError(`${listNames(sources.map(nameOf), 3)} leaves no row to train on${after}.`);
  }
  const target = plan.task === 'multiclass' ? sortClasses(plan, sample) : spec.target;
  const weighted = spec.weight_variable !== DEFAULT_WEIGHT || sources.some(hasOwnWeights);
  const training = {
    ...plan,
    spec: { ...spec, target, weight_variable: (weighted && spec.weight_variable) || undefined },
    sample,
  };
  warnOfSample(training);
  return training;
}

/** Numbers the classes in the order of their labels, not of their appearance. */
function sortClasses({ settings, spec }: TrainingPlan, { labels, targets }: Sample): Target {
  const numeric = labels.every((label) => Number.isFinite(Number(label)));
  const classes = numeric ? labels.toSorted((a, b) => Number(a) - Number(b)) : labels.toSorted();
  if (classes.length !== settings.nClasses) {
    throw new MvaError(
      `--nClasses is ${settings.nClasses}, but the target '${spec.target.variable}' has the ${classes.length} values ${listNames(classes)}.`,
    );
  }
  const numbers = labels.map((label) => classes.indexOf(label));
  for (let row = 0; row < targets.length; row++) targets[row] = numbers[targets[row]];
  return { variable: spec.target.variable, classes };
}
