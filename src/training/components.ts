// Weightfiles as the parts of another model. Fold i of the whole takes the model of each part that has not seen fold i.

import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { limitsOfBareInputs } from '../interop/bare-inputs.ts';
import { loadWeightfile } from '../interop/store.ts';
import type { CombinedPart } from '../model/model.ts';
import { hashedVariablesOf, type Weightfile } from '../model/weightfile.ts';
import { compareToTraining } from '../sample/fingerprint.ts';
import type { VariableManager } from '../variables/manager.ts';
import { HASH } from '../variables/special-names.ts';
import type { MethodChoice, TrainingSettings } from './settings.ts';
import type { ComponentWeightfile, Training } from './training.ts';

/**
 * One fold of a weightfile as a part of another model. Unless its score is a probability, the caller must calibrate it.
 */
export function partOf(weightfile: Weightfile, fold: number, variables: readonly string[]): CombinedPart {
  const { model, prior_factors: [background, signal] = [1, 1] } = weightfile.folds[fold % weightfile.folds.length];
  return {
    model,
    variables: weightfile.variables.map((name) => variables.indexOf(name)),
    missing: weightfile.missing,
    logit: weightfile.score.kind === 'probability',
    slope: 1,
    intercept: Math.log(signal / background),
  };
}

/** What a Combination's `--weightfiles` name; nothing for other methods. Their aliases are added to the manager. */
export async function loadComponents(
  { method: { componentsOption }, methodOptions }: MethodChoice,
  context: { variables: readonly string[]; manager: VariableManager; localdb?: string },
  monitor: Monitor,
): Promise<ComponentWeightfile[]> {
  const { variables, manager, localdb } = context;
  const components: ComponentWeightfile[] = [];
  for (const identifier of componentsOption ? [methodOptions[componentsOption] ?? []].flat() : []) {
    const { weightfile, path } = await loadWeightfile(String(identifier), { localdb }, monitor);
    if (weightfile.task !== 'classification') {
      throw new MvaError(`${path} is a ${weightfile.task} model. Only signal/background classifiers can be combined.`);
    }
    const taker = { name: `A combination with ${path}`, computedBy: 'expressions' } as const;
    for (const limit of limitsOfBareInputs(weightfile, taker)) monitor.warn?.(limit);
    const lacking = weightfile.variables.filter((name) => !variables.includes(name));
    if (lacking.length > 0) throw new MvaError(`${path} needs ${listNames(lacking, Infinity)}. Add to --variables.`);
    const known = new Map(manager.definitions.map(({ name, expression }) => [name, expression]));
    for (const [name, expression] of Object.entries(weightfile.definitions)) {
      if (!known.has(name)) manager.addAlias(name, expression);
      else if (known.get(name) !== expression) {
        throw new MvaError(`'${name}' is '${expression}' in ${path} and '${known.get(name)}' elsewhere. Rename one.`);
      }
    }
    components.push({ path, weightfile });
  }
  return components;
}

/** Gives the settings the folds of the components, so that no event is scored by a component that saw it. */
export function withFoldsOf(components: readonly ComponentWeightfile[], settings: TrainingSettings): TrainingSettings {
  if (components.length === 0) return settings;
  const folded = components.filter(({ weightfile }) => weightfile.folds.length > 1);
  const folds = settings.folds ?? Math.max(1, ...folded.map(({ weightfile }) => weightfile.folds.length));
  const event_variable = settings.event_variable ?? folded[0]?.weightfile.event_variable;
  for (const { path, weightfile } of folded) {
    if (folds % weightfile.folds.length === 0 && event_variable === weightfile.event_variable) continue;
    throw new MvaError(
      `${path} has ${weightfile.folds.length} folds of ${weightfile.event_variable}, and the combination ${folds} of ` +
        `${event_variable}, so events would meet a model that saw them. Use the same --folds and --event_variable.`,
    );
  }
  return { ...settings, folds, event_variable };
}

/** The inputs that the components hash, if they take their folds from `__hash__`. All must hash the same. */
export function hashedBy(components: readonly ComponentWeightfile[]): string[] | undefined {
  const [first, ...others] = components.filter(
    ({ weightfile }) => weightfile.event_variable === HASH && weightfile.folds.length > 1,
  );
  const keyOf = ({ weightfile }: ComponentWeightfile): string =>
    JSON.stringify(hashedVariablesOf(weightfile).toSorted());
  const other = others.find((component) => keyOf(component) !== keyOf(first));
  if (!other) return first && hashedVariablesOf(first.weightfile);
  throw new MvaError(
    `${first.path} and ${other.path} take their folds from the ${HASH} of different inputs, so events would meet a model ` +
      'that saw them. Train both with an event number, or on the same variables.',
  );
}

/** Refuses a component without folds that was trained on these events, since it would score events that it has seen. */
export function checkUnfolded({ components = [], spec, sample, monitor }: Training): void {
  if (spec.folds === 1) return;
  for (const { path, weightfile } of components.filter(({ weightfile }) => weightfile.folds.length === 1)) {
    const { variables, training } = weightfile;
    const inputs = variables.map((name) => sample.inputs[sample.variables.indexOf(name)]);
    if (training && compareToTraining({ ...sample, variables, inputs }, training.fingerprint).share > 0.1) {
      throw new MvaError(`${path} was trained on these events without folds. Train it with folds, as the other parts.`);
    }
    monitor.warn?.(`${path} has no folds: the scores are unbiased only for events that it was not trained on.`);
  }
}
