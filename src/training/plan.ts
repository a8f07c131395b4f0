// All that comes before the first tree: the files, the columns that play each role, and the sample.
import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { resolveOptions, splitOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import { nameOf, type Source } from '../io/format.ts';
import { openSources } from '../io/sources.ts';
import { findTargetColumn, type Target } from '../sample/labels.ts';
import { DEFAULT_WEIGHT, loadSample, type Sample } from '../sample/sample.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';
import { EVENT_COLUMNS, findEventColumn } from '../variables/events.ts';
import { ROW } from '../variables/special-names.ts';
import { warnOfSample } from './checks.ts';
import { loadComponents, withFoldsOf } from './components.ts';
import { chooseMethod, TRAINING_OPTIONS, type TrainingSettings } from './settings.ts';
import type { MetaTraining, Training, TrainingPlan } from './training.ts';

/** Opens the sources and settles the role of each column. `given` holds the training options and those of the method. */
export async function planTraining(
  { manager: base, ...given }: WithManager & Readonly<Record<string, unknown>>,
  monitor: Monitor,
  { meta, localdb }: { meta?: MetaTraining; localdb?: string } = {},
): Promise<TrainingPlan> {
  const general = resolveOptions(TRAINING_OPTIONS, splitOptions(TRAINING_OPTIONS, given)[0]);
  const manager = await loadManager(general, base);
  const variables = manager.expand(general.variables);
  const choice = await chooseMethod({ ...given, variables }, monitor);
  const { settings, task } = choice;
  const { treename, weight_variable, missing, cut, max_events, seed, threads = defaultThreads() } = settings;
  const twice = variables.find((name, index) => variables.indexOf(name) < index);
  if (twice !== undefined) throw new MvaError(`--variables names '${twice}' twice.`);
  const components = await loadComponents(choice, { variables, manager, localdb }, monitor);
  const opening = { treename, usualTreename: 'ntuple', threads, monitor };
  const sources = await openSources(settings.datafiles, opening);

  const [withTarget] = meta?.labelled ? await openSources(meta.labelled, opening) : sources;
  const variable = settings.target_variable ?? findTargetColumn(withTarget, manager);
  const labels = {
    classification: { signal_class: settings.signal_class },
    multiclass: { classes: [] },
    regression: {},
  };
  const spectators = manager.expand(settings.spectators ?? []);
  const spec = {
    variables,
    spectators,
    target: { variable, ...labels[task] },
    weight_variable,
    missing,
    cut,
    max_events,
  };
  return {
    ...choice,
    sources,
    spec: { ...spec, ...chooseFolds(withFoldsOf(components, settings), sources, monitor), manager, seed },
    components,
    meta,
    threads,
    monitor,
  };
}

function chooseFolds(
  settings: TrainingSettings,
  sources: readonly Source[],
  monitor: Monitor,
): { folds: number; event_variable?: string } {
  const event_variable = settings.event_variable ?? findEventColumn(sources[0]);
  if (event_variable !== undefined) return { event_variable, folds: settings.folds ?? 2 };
  const lack = `${nameOf(sources[0])} has no event number (${EVENT_COLUMNS.join(', ')})`;
  const advice = `Name one with --event_variable, or use --event_variable ${ROW} while the rows keep their order.`;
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
  const weighted =
    spec.weight_variable !== DEFAULT_WEIGHT ||
    sources.some(({ fields }) => fields.some(({ name }) => name === DEFAULT_WEIGHT));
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
