import { existsSync } from 'node:fs';
import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { limitsOfBareInputs } from '../interop/bare-inputs.ts';
import { recognise, writeDocument } from '../interop/document.ts';
import { EXPORT_FORMATS } from '../interop/formats.ts';
import { loadWeightfile, noteComputedInputs, replaceableWeightfile } from '../interop/store.ts';
import { beginningWith, checkOutput, OUTPUT_FILE, type Replaceable, writeWhole } from '../io/output.ts';
import { openSources } from '../io/sources.ts';
import { IDENTIFIER_OPTION, isBasf2Path, LOOKUP_OPTIONS } from '../model/identifiers.ts';
import { foldRule, singleFold } from '../model/weightfile.ts';
import { SCORING_OPTIONS, withMissing } from '../skim/scoring.ts';
import { HASH } from '../variables/special-names.ts';

export const EXPORT_OPTIONS = {
  ...IDENTIFIER_OPTION,
  format: {
    type: 'string',
    required: true,
    choices: ['cpp', 'onnx', 'tmva', 'basf2', 'mva'],
    help: 'A C++ header, ONNX, XML for TMVA::Reader, a basf2 FastBDT weightfile, or our own weightfile.',
  },
  outputfile: {
    ...OUTPUT_FILE,
    required: true,
    help: 'The file to write. A format without folds gets one for each fold, with _fold0, _fold1, ... in the name.',
  },
  missing: SCORING_OPTIONS.missing,
  ...LOOKUP_OPTIONS,
} as const satisfies OptionTable;

export type ExportOptions = Given<typeof EXPORT_OPTIONS>;

export interface ExportResult {
  format: ExportOptions['format'];
  /** `vectors` is a CSV file of inputs and the scores to expect. With a file for each fold, `rule` names its events. */
  outputs: { path: string; vectors: string; rule?: string }[];
  /** The inputs, in the order that the export takes them. */
  variables: string[];
  usage: string;
  /** One sentence for each way in which the exported model differs from ours. */
  warnings: string[];
}

const REPLACEABLE: Record<ExportOptions['format'], Replaceable> = {
  cpp: beginningWith(/^\/\/ Written by 'mva export'|^\s*#\s*(include|ifndef|pragma)\b/m, 'a C++ header'),
  // An ONNX file starts with the field that holds its version.
  onnx: { description: 'an ONNX model', matches: (head) => head.startsWith('\x08') },
  tmva: replaceableWeightfile('tmva'),
  basf2: replaceableWeightfile('basf2'),
  mva: replaceableWeightfile('mva'),
};

const TEST_VECTORS: Replaceable = {
  description: 'a file of test vectors',
  matches: async (_, path) =>
    (await openSources([path], { threads: 1 }))[0].fields.some(({ name }) => name.startsWith('expected')),
};

/** Writes a model in a form that another framework applies. */
export async function exportModel(given: ExportOptions, listener: Monitor = {}): Promise<ExportResult> {
  const { identifier, format, outputfile, missing, ...lookup } = resolveOptions(EXPORT_OPTIONS, given);
  const monitor = recordWarnings(listener);
  if (format === 'basf2' && !isBasf2Path(outputfile)) {
    throw new MvaError(`basf2 would take '${outputfile}' for a name in its database. End it in .xml or .root.`);
  }
  if (format !== 'basf2' && outputfile.endsWith('.root')) throw new MvaError('Only --format basf2 has a .root form.');
  const [{ weightfile, path: source }] = withMissing([await loadWeightfile(identifier, lookup, monitor)], missing);

  const { holdsFolds, readsBack, inputs, load } = EXPORT_FORMATS[format];
  const inputLimits = inputs ? limitsOfBareInputs(weightfile, inputs) : [];
  const exporter = await load();
  const parts =
    holdsFolds || weightfile.folds.length === 1
      ? [{ weightfile, path: outputfile, rule: undefined }]
      : weightfile.folds.map((_, fold) => ({
          weightfile: singleFold(weightfile, fold),
          path: outputfile.replace(/(\.weights)?(\.[^./\\]*)?$/, `_fold${fold}$&`),
          rule: foldRule(weightfile, fold),
        }));
  const exports = parts.map((part) => ({
    ...part,
    ...exporter(part.weightfile, part.path),
    vectors: `${part.path}.vectors.csv`,
  }));
  for (const { path, vectors } of exports) {
    // The files of the folds are not named by the user. They are ours if their test vectors lie beside them.
    const ours = path === outputfile || !existsSync(path) || existsSync(vectors);
    await checkOutput(
      path,
      [source],
      ours ? REPLACEABLE[format] : { description: 'an earlier export', matches: () => false },
    );
    await checkOutput(vectors, [source], TEST_VECTORS);
  }

  const [{ openDocument }, { writeVectors }] = await Promise.all([
    import('../interop/open.ts'),
    import('../interop/vectors.ts'),
  ]);
  for (const { weightfile: part, path, vectors, data, limits } of exports) {
    const applied = readsBack ? await openDocument(recognise(String(data), path), {}) : part;
    await (typeof data === 'string' ? writeDocument(path, data) : writeWhole(path, data));
    await writeVectors(vectors, part, applied);
    for (const limit of limits) {
      monitor.warn(exports.every((each) => each.limits.includes(limit)) ? limit : `${path}: ${limit}`);
    }
  }
  if (exports.length > 1 && weightfile.event_variable === HASH) {
    monitor.warn(
      `This model picks its fold by a hash of the inputs (${HASH}), which these files do not compute. Use the function fold_of of ` +
        '--format cpp to pick the file. For events that were not trained on, any one of the files will do.',
    );
  }
  for (const limit of inputLimits) monitor.warn(limit);
  if (inputs) noteComputedInputs(weightfile, monitor);
  return {
    format,
    outputs: exports.map(({ path, vectors, rule }) => ({ path, vectors, ...(rule && { rule }) })),
    variables: weightfile.variables,
    usage: exports[0].usage,
    warnings: monitor.warnings,
  };
}
