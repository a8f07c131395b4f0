// Imports a basf2 weightfile, which holds general options and the payload (the stored model) of one method.

import { must, mustHaveLength, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { type Imported, type KnownKeys, numberedClasses, PROBABILITY, shares, toOption } from '../importer.ts';
import { importTmva, type TmvaCall } from '../tmva/import.ts';
import { Basf2Elements, withoutPlaceholders } from './elements.ts';
import { readFann } from './fann-import.ts';
import { importFastBdt } from './fastbdt-import.ts';

type Payload = Pick<Imported, 'task' | 'model' | 'score' | 'target'>;

interface Basf2Method {
  /** The names of the method's own elements start with this. */
  prefix: string;
  /** The values of the element `version` that basf2 has written so far. */
  versions: readonly number[];
  elements: KnownKeys;
  read(elements: Basf2Elements, variables: readonly string[], monitor: Monitor): Payload;
}

const GENERAL_ELEMENTS = {
  used: [
    ...['method', 'treename', 'target_variable', 'weight_variable', 'signal_class', 'signal_fraction'],
    /^number_(feature_variables|spectator_variables|data_files|of_importance_vars)$/,
    /^(number_mva_aliases|mva_alias_(name|expression)\d+)$/,
    /^(variable|spectator|datafile|importance_key|importance_value)\d+$/,
  ],
  // The number of classes follows from the payload.
  ignored: ['weightfile', 'max_events', 'nClasses'],
} satisfies KnownKeys;

// Every option that is ignored below steers only the training. The payload holds all that the score depends on.

const FASTBDT = {
  prefix: 'FastBDT_',
  versions: [1, 2],
  elements: {
    used: ['FastBDT_version', 'FastBDT_Weightfile'],
    ignored: [
      /^FastBDT_(nTrees|nCuts|nLevels|shrinkage|randRatio|flatnessLoss|sPlot|purityTransformation)$/,
      /^FastBDT_(number_individual(_nCuts|PurityTransformation)|individual(_nCuts|PurityTransformation)\d+)$/,
    ],
  },
};

const FANN = {
  prefix: 'FANN_',
  versions: [1],
  elements: {
    used: ['FANN_version', 'FANN_Weightfile'],
    ignored: [
      /^FANN_(max_epochs|verbose_mode|error_function|training_method|validation_fraction|random_seeds|test_rate)$/,
      /^FANN_(number_of_threads|hidden_layers_architecture|(hidden|output)_activi?ation_function)$/,
      /^FANN_(scale_features|scale_target|best(Train|Valid)Log(_size|\d+))$/,
    ],
  },
};

const TMVA = {
  prefix: 'TMVA_',
  versions: [1],
  elements: {
    used: ['TMVA_version', 'TMVA_Weightfile', 'TMVA_transform2probability'],
    ignored: [
      /^TMVA_(method|type|config|factoryOption|prepareOption|workingDirectory|prefix|Logfile)$/,
      /^TMVA_(number_classes|classes\d+)$/,
    ],
  },
};

const METHODS = new Map<string, Basf2Method>([
  ['FastBDT', { ...FASTBDT, read: readFastBdt }],
  ['FANN', { ...FANN, read: readNetwork }],
  ['TMVAClassification', { ...TMVA, read: readTmvaClassifier }],
  ['TMVAMulticlass', { ...TMVA, read: (elements, variables, monitor) => readTmva(elements, variables, { monitor }) }],
  ['TMVARegression', { ...TMVA, read: readTmvaRegression }],
]);

const REASONS = new Map([
  ['NeuroBayes', 'whose format is closed'],
  ['Python', "whose payload is a pickle that would run code; save the model itself, as XGBoost's JSON for one"],
  ['ONNX', "which is not implemented; 'mva extract' writes out the ONNX file"],
]);

export function importBasf2(text: string, monitor: Monitor): Imported {
  const elements = new Basf2Elements(text);
  const name = elements.text('method');
  const method = METHODS.get(name);
  supported(method !== undefined, `the basf2 method ${name}, ${REASONS.get(name) ?? 'which is not implemented'}`);
  checkElements(elements, name, method);
  const variables = elements.list('number_feature_variables', 'variable');
  must(variables.length > 0, 'it has no variables');
  const { task, model, score, target } = method.read(elements, variables, monitor);

  const optional = (element: string): string | undefined =>
    (elements.has(element) && elements.text(element)) || undefined;
  const variable = optional('target_variable');
  const signal_class = task === 'classification' ? optional('signal_class') : undefined;
  const hasPrior = score.kind === 'probability' && task === 'classification' && elements.has('signal_fraction');
  return {
    method: name,
    options: {
      ...withoutPlaceholders(
        Object.fromEntries(elements.settings(method.prefix).map(([key, value]) => [key, toOption(value)])),
      ),
      datafiles: elements.list('number_data_files', 'datafile'),
      treename: optional('treename') ?? '',
    },
    task,
    variables,
    definitions: readAliases(elements),
    spectators: elements.list('number_spectator_variables', 'spectator'),
    target: target?.classes
      ? numberedClasses(target.classes.length, variable)
      : variable
        ? { variable, signal_class }
        : undefined,
    weight_variable: optional('weight_variable'),
    score: hasPrior ? { ...score, signal_fraction: elements.number('signal_fraction') } : score,
    model,
    importance: readImportance(elements, variables),
  };
}

function checkElements(elements: Basf2Elements, name: string, { prefix, versions, elements: own }: Basf2Method): void {
  const version = elements.has(`${prefix}version`) ? elements.number(`${prefix}version`) : 1;
  supported(versions.includes(version), `version ${version} of the ${name} format, which is newer than mva knows`);
  elements.refuseUnknown({
    used: [...GENERAL_ELEMENTS.used, ...own.used],
    ignored: [...GENERAL_ELEMENTS.ignored, ...(own.ignored ?? [])],
  });
}

/** Only mva writes these elements. */
function readAliases(elements: Basf2Elements): Record<string, string> {
  const [names, expressions] = ['name', 'expression'].map((part) =>
    elements.list('number_mva_aliases', `mva_alias_${part}`),
  );
  return Object.fromEntries(names.map((name, i) => [name, expressions[i]]));
}

/** basf2 lists importances by name, and leaves out the variables that no cut uses. */
function readImportance(elements: Basf2Elements, variables: readonly string[]): number[] | undefined {
  const [keys, values] = ['key', 'value'].map((part) =>
    elements.list('number_of_importance_vars', `importance_${part}`),
  );
  return shares(variables.map((variable) => Number(values[keys.indexOf(variable)] ?? 0)));
}

function readFastBdt(elements: Basf2Elements, variables: readonly string[]): Payload {
  const version = elements.has('FastBDT_version') ? elements.number('FastBDT_version') : 1;
  const payload = elements.file('FastBDT_Weightfile').toString();
  const { model, isProbability } = importFastBdt(payload, version, variables.length);
  return { task: 'classification', model, score: isProbability ? PROBABILITY : { kind: 'value' } };
}

/**
 * FANN fits the target as a value, so its score is not a probability. The scaling of the output is undone for every
 * row, as basf2's MVAExpert module does.
 */
function readNetwork(elements: Basf2Elements, variables: readonly string[], monitor: Monitor): Payload {
  const model = readFann(elements.file('FANN_Weightfile').toString(), monitor);
  mustHaveLength('variables', variables, model.features.length);
  return { task: 'classification', model, score: { kind: 'value' } };
}

function readTmva(elements: Basf2Elements, variables: readonly string[], call: TmvaCall): Payload {
  return within('its TMVA payload', () => {
    const payload = importTmva(elements.file('TMVA_Weightfile').toString(), call);
    supported(
      payload.variables.length <= variables.length,
      "a TMVA method with inputs beyond basf2's variables, as Category has",
    );
    must(
      payload.variables.length === variables.length,
      `it has ${payload.variables.length} of ${variables.length} variables`,
    );
    return payload;
  });
}

function readTmvaClassifier(elements: Basf2Elements, variables: readonly string[], monitor: Monitor): Payload {
  const flag = elements.text('TMVA_transform2probability').trim();
  must(/^(true|false|0|1)$/.test(flag), `<TMVA_transform2probability> is '${flag.slice(0, 40)}'`);
  const transforms = flag === 'true' || flag === '1';
  return readTmva(elements, variables, {
    monitor,
    signalFraction: transforms ? elements.number('signal_fraction') : undefined,
  });
}

function readTmvaRegression(elements: Basf2Elements, variables: readonly string[], monitor: Monitor): Payload {
  monitor.warn?.(
    'basf2 applies a TMVA regression as if it were a classifier, and these scores do the same. ' +
      "For TMVA's own estimate, apply the TMVA file that 'mva extract' writes.",
  );
  return {
    ...readTmva(elements, variables, { monitor, asClassifier: true }),
    task: 'regression',
    score: { kind: 'value' },
  };
}
