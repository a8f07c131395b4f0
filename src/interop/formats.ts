// The formats that mva imports and exports. The code of a format is loaded only when a file needs it.
import type { Monitor } from '../core/monitor.ts';
import { serialiseWeightfile } from '../model/serialise.ts';
import type { InputTaker } from './bare-inputs.ts';
import type { Exporter } from './exporter.ts';
import type { Imported } from './importer.ts';

export interface WeightfileFormat {
  name: string;
  extension: string;
  signature: RegExp;
  /** Matches a file whose models lie in other files beside it. */
  refersToFiles?: RegExp;
  /** Loads the importer. mva's own format has none. */
  importer?(): Promise<(text: string, monitor: Monitor, path: string) => Imported>;
}

export const WEIGHTFILE_FORMATS: readonly WeightfileFormat[] = [
  { name: 'mva', extension: '.json', signature: /^\{.*?"format"\s*:\s*"mva-weightfile"/s },
  {
    name: 'tmva',
    extension: '.xml',
    signature: /^(?=<).{0,1000}?<MethodSetup\b/s,
    refersToFiles: /<MethodSetup\s+Method="CrossValidation::/,
    importer: () =>
      import('./tmva/import.ts').then((module) => (text, monitor, path) => module.importTmva(text, { monitor, path })),
  },
  {
    name: 'basf2',
    extension: '.xml',
    signature: /^(?=<).*?<method>/s,
    importer: async () => (await import('./basf2/import.ts')).importBasf2,
  },
  {
    name: 'xgboost',
    extension: '.json',
    signature: /^\{.{0,1000}?"learner"\s*:/s,
    importer: async () => (await import('./xgboost/import.ts')).importXgboost,
  },
  {
    name: 'lightgbm',
    extension: '.txt',
    signature: /^tree\r?\nversion=/,
    importer: async () => (await import('./lightgbm/import.ts')).importLightgbm,
  },
];

/**
 * Files that are often mistaken for weightfiles, each with advice for the user. The patterns are matched against text
 * that has one character for each byte of the file.
 */
export const LOOKALIKES: readonly [RegExp, string][] = [
  [/^\s*$/, 'It is empty.'],
  [/^\x80/, 'It is a Python pickle, which would run code. Save the model with save_model(), as JSON or text.'],
  [/^(binf|CONFIG-offset)/, "It is in XGBoost's old binary form. Save it with save_model('model.json')."],
  [
    /^(\[\s*\{\s*"nodeid"|booster\[0\])/,
    "It is an XGBoost dump, which lacks the base score. Use save_model('model.json').",
  ],
  [/^\{\s*"name":\s*"tree"/, "It is a LightGBM dump. Use save_model('model.txt')."],
];

// The registry of export formats.

interface ExportFormat {
  /** Whether one file can hold all folds. If it cannot, each fold gets a file of its own. */
  holdsFolds: boolean;
  /**
   * Whether mva can also import the format. If so, the expected scores of the test vectors come from importing the
   * exported file, so that they include the ways in which the other program differs from mva.
   */
  readsBack: boolean;
  /** How the format gets its inputs. Only mva's own can state rules for reading them. */
  inputs: InputTaker | undefined;
  load(): Promise<Exporter>;
}

export const EXPORT_FORMATS = {
  cpp: {
    holdsFolds: true,
    readsBack: false,
    inputs: { name: 'The C++ export', computedBy: 'user' },
    load: async () => (await import('./cpp/export.ts')).exportCpp,
  },
  onnx: {
    holdsFolds: false,
    readsBack: false,
    inputs: { name: 'The ONNX export', computedBy: 'user' },
    load: async () => (await import('./onnx/export.ts')).exportOnnx,
  },
  tmva: {
    holdsFolds: false,
    readsBack: true,
    inputs: { name: 'The TMVA export', computedBy: 'ROOT' },
    load: async () => (await import('./tmva/export.ts')).exportTmva,
  },
  basf2: {
    holdsFolds: false,
    readsBack: true,
    inputs: { name: 'The basf2 export', computedBy: 'expressions' },
    load: async () => (await import('./basf2/export.ts')).exportBasf2,
  },
  mva: {
    holdsFolds: true,
    readsBack: true,
    inputs: undefined,
    load: async () => (weightfile) => ({
      data: serialiseWeightfile(weightfile),
      limits: [],
      usage: "Give the file as an identifier of 'mva expert' or 'mva evaluate'.",
    }),
  },
} as const satisfies Record<string, ExportFormat>;
