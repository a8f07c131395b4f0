// From the options that were given to a method and its settings.
import { listNames, MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { type OptionTable, type Resolved, resolveOptions, splitOptions } from '../../core/options.ts';
import type { Method, Translation } from '../../methods/method.ts';
import { METHODS } from '../../methods/registry.ts';
import type { Task, TrainingSet } from '../../methods/training-set.ts';
import { TRAINING_OPTIONS } from './options.ts';

const ALL: readonly (Method | Translation)[] = METHODS;

export type TrainingSettings = Resolved<typeof TRAINING_OPTIONS>;

export interface MethodChoice {
  settings: TrainingSettings;
  method: Method;
  methodOptions: Resolved<OptionTable>;
  task: Task;
  negativeWeights: TrainingSet['negativeWeights'];
}

/** `given` holds the training options and those of the method, and no others. */
export async function chooseMethod(given: object, monitor: Monitor): Promise<MethodChoice> {
  const [general, specific] = splitOptions(TRAINING_OPTIONS, given);
  const settings = resolveOptions(TRAINING_OPTIONS, general);
  const method = ALL.find(({ name }) => name === settings.method) ?? ALL[0];
  refuseOthersOptions(method, specific);
  const methodOptions = resolveOptions(method.options, specific);
  if ('translate' in method) {
    const translated = await method.translate(methodOptions, monitor, settings);
    const explicit = Object.entries(general).filter(([name, value]) => name !== 'method' && value !== undefined);
    const choice = await chooseMethod({ ...translated, ...Object.fromEntries(explicit) }, monitor);
    return { ...choice, method: rescaled(choice.method, method, methodOptions) };
  }

  const task = settings.nClasses > 2 ? 'multiclass' : method.tasks[0];
  if (!method.tasks.includes(task))
    throw new MvaError(`${method.name} cannot learn several classes, as --nClasses ${settings.nClasses} asks.`);
  const negativeWeights = settings.negative_weights ?? (method.boostsInversely ? 'inverse' : 'signed');
  if (negativeWeights === 'inverse' && !method.boostsInversely) {
    throw new MvaError(`--negative_weights inverse is AdaBoost's. ${method.name} takes signed, ignore or absolute.`);
  }
  if (settings.signal_fraction !== undefined && task !== 'classification') {
    throw new MvaError('--signal_fraction needs the two classes signal and background.');
  }
  return { settings, method, methodOptions, task, negativeWeights };
}

function rescaled(method: Method, { rescale }: Translation, options: Resolved<OptionTable>): Method {
  if (!rescale) return method;
  return {
    ...method,
    async start(set, context) {
      const trainer = await method.start(set, context);
      return {
        fit: async (own) => rescale(await trainer.fit(own), options, set, context),
        close: async () => trainer.close?.(),
      };
    },
  };
}

function refuseOthersOptions(method: Method | Translation, options: object): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || Object.hasOwn(method.options, name)) continue;
    const owners = ALL.filter((other) => Object.hasOwn(other.options, name)).map((other) => other.name);
    if (owners.length > 0)
      throw new MvaError(`--${name} is no option of ${method.name}. It goes with --method ${listNames(owners)}.`);
    resolveOptions({ ...TRAINING_OPTIONS, ...method.options }, { [name]: value });
  }
}
