// The options of a training, and the choice of its method.
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { type Given, type OptionTable, type Resolved, resolveOptions, splitOptions } from '../core/options.ts';
import { SEED_OPTION } from '../core/random.ts';
import { THREADS_OPTION } from '../core/threads.ts';
import { unknownOption } from '../core/unknown-option.ts';
import { DATA_OPTIONS } from '../io/sources.ts';
import type { Method, Translation } from '../methods/method.ts';
import { DEFAULT_METHOD, METHOD_OPTIONS, METHODS } from '../methods/registry.ts';
import type { TrainingSet } from '../methods/training-set.ts';
import { ALLOW_CODE_OPTION } from '../model/identifiers.ts';
import type { Task } from '../sample/labels.ts';
import { DEFINITION_OPTIONS, type WithManager } from '../variables/definitions.ts';
import { CUT_OPTION } from '../variables/plan.ts';

/** What to learn and how, for every command that trains. */
export const TRAINING_OPTIONS = {
  ...DATA_OPTIONS,
  variables: {
    type: 'string',
    list: true,
    required: true,
    value: 'V',
    help: 'The inputs: columns, patterns such as m_*, or expressions.',
  },
  spectators: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'Variables that are not inputs, but against which the score is checked, such as a mass.',
  },
  target_variable: {
    type: 'string',
    value: 'V',
    help: 'The variable to predict. By default isSignal, or else the column Signal that merge-mc writes.',
  },
  signal_class: { type: 'stringOrNumber', default: '1', help: 'The target value of signal, a number or text.' },
  nClasses: {
    type: 'integer',
    min: 2,
    max: 256,
    default: 2,
    help: 'The number of classes. If it is above 2, each value of the target is a class.',
  },
  weight_variable: { type: 'string', default: '__weight__', value: 'V', help: "The weight of a row; '' for none." },
  ...CUT_OPTION,
  max_events: { type: 'integer', min: 0, default: 0, help: 'Use only the first N rows that pass the cut; 0 uses all.' },
  missing: { type: 'number', list: true, value: 'VALUE', help: 'Input values that stand for NaN, such as -999.' },
  method: {
    type: 'string',
    choices: METHODS.map(({ name }) => name),
    default: DEFAULT_METHOD,
    help: 'The method to train. To see its options, use --method NAME --help.',
  },
  folds: {
    type: 'integer',
    min: 1,
    max: 255,
    help: 'Divide the events into N folds by event number, and train one model without each fold. By default 2.',
  },
  event_variable: {
    type: 'string',
    value: 'V',
    help: 'The column of the event number, if its name is unusual. __hash__ computes the fold from the inputs instead.',
  },
  balance: { type: 'boolean', default: true, help: 'Give all classes the same total weight in training.' },
  signal_fraction: {
    type: 'number',
    above: 0,
    below: 1,
    value: 'F',
    help: 'The share of signal that a probability assumes. By default, the share in the training sample.',
  },
  class_fractions: {
    type: 'number',
    list: true,
    above: 0,
    value: 'F',
    help: 'With --nClasses above 2, the assumed shares of the classes, such as 1 1 1. By default, those in the sample.',
  },
  negative_weights: {
    type: 'string',
    choices: ['inverse', 'signed', 'ignore', 'absolute'],
    value: 'POLICY',
    help: 'How the training treats negative weights. By default inverse for AdaBoost, and otherwise signed.',
  },
  ...DEFINITION_OPTIONS,
  ...ALLOW_CODE_OPTION,
  ...SEED_OPTION,
  ...THREADS_OPTION,
} as const satisfies OptionTable;

type OptionsOf<M> = M extends { name: infer Name; options: infer Table extends OptionTable }
  ? (Name extends typeof DEFAULT_METHOD ? { method?: Name } : { method: Name }) & Given<Table>
  : never;

type PartlyGiven<M> = M extends { options: infer Table extends OptionTable } ? Partial<Given<Table>> : never;

/** Some options of any one method. */
export type MethodOptions = PartlyGiven<(typeof METHODS)[number]>;

/** The given table's options, with those of the method that `method` names. */
export type WithMethod<Table extends OptionTable> = Omit<Given<Table>, 'method'> &
  WithManager &
  OptionsOf<(typeof METHODS)[number]>;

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
  refuseUnknownOptions(TRAINING_OPTIONS, given);
  const [general, specific] = splitOptions(TRAINING_OPTIONS, given);
  const settings = resolveOptions(TRAINING_OPTIONS, general);
  const method = ALL.find(({ name }) => name === settings.method) ?? ALL[0];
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
  if (settings.class_fractions && (task !== 'multiclass' || settings.class_fractions.length !== settings.nClasses)) {
    throw new MvaError(
      task === 'multiclass'
        ? `--class_fractions has ${settings.class_fractions.length} values for ${settings.nClasses} classes.`
        : '--class_fractions needs --nClasses above 2. For signal and background, use --signal_fraction.',
    );
  }
  return { settings, method, methodOptions, task, negativeWeights };
}

/** Finds the method of a `MethodChoice` again, as a batch job must. */
export function methodNamed({ name, translation }: Pick<Method, 'name' | 'translation'>): Method {
  const method = ALL.find((each) => each.name === name) as Method;
  const translator = ALL.find((each) => each.name === translation?.name) as Translation;
  return translation ? rescaled(method, translator, translation.options) : method;
}

function rescaled(method: Method, { name, rescale }: Translation, options: Resolved<OptionTable>): Method {
  if (!rescale) return method;
  return {
    ...method,
    translation: { name, options },
    streamsInputs: undefined,
    async start(set, context) {
      const trainer = await method.start(set, context);
      return {
        fit: async (own) => rescale(await trainer.fit(own), options, set, context),
        close: async () => trainer.close?.(),
      };
    },
  };
}

/**
 * Refuses any option that is neither in the command's table nor in that of the chosen method. A command calls this
 * first, so that a mistyped option is named before a missing one. Where no method is chosen, those of any will do.
 */
export function refuseUnknownOptions(table: OptionTable, given: object): void {
  const choice = { method: table.method };
  const chosen = resolveOptions(choice, splitOptions(choice, given)[0]).method as string | undefined;
  const known = Object.assign({}, table, ...(chosen ? [METHOD_OPTIONS[chosen]] : Object.values(METHOD_OPTIONS)));
  for (const [name, value] of Object.entries(splitOptions(known, given)[1])) {
    if (value !== undefined && name !== 'manager')
      throw unknownOption(`--${name}`, table, { tables: METHOD_OPTIONS, chosen });
  }
}
