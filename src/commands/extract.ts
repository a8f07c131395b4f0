import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { reading } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { readDocument, type WeightfileDocument } from '../interop/document.ts';
import { checkOutput, pathsOf, writeWhole } from '../io/output.ts';
import { IDENTIFIERS_OPTION, LOOKUP_OPTIONS, locateWeightfile } from '../model/identifiers.ts';
import { serialiseWeightfile } from '../model/serialise.ts';
import { singleFold, type Weightfile } from '../model/weightfile.ts';

export const EXTRACT_OPTIONS = {
  ...IDENTIFIERS_OPTION,
  directory: {
    type: 'string',
    required: true,
    value: 'DIR',
    aliases: ['-o', '--outputdir'],
    help: 'The output folder, in which each weightfile gets a subfolder.',
  },
  ...LOOKUP_OPTIONS,
} as const satisfies OptionTable;

export type ExtractOptions = Given<typeof EXTRACT_OPTIONS>;

export interface ExtractResult {
  weightfiles: { identifier: string; outputs: string[] }[];
  warnings: string[];
}

type Part = [name: string, content: string | Uint8Array];

/** The file extensions that other programs expect for the files embedded in a basf2 weightfile. */
const ENDINGS: [RegExp, string][] = [
  [/^TMVA_Weightfile$/, '.weights.xml'],
  [/^(Combination|Reweighter|BaseClassifier)_/, '.xml'],
  [/^ONNX_/, '.onnx'],
  [/^Python_/, '.pkl'],
  [/./, '.txt'],
];

/** Writes out the parts of weightfiles. Nothing in them is run. */
export async function extract(given: ExtractOptions, listener: Monitor = {}): Promise<ExtractResult> {
  const { identifiers, directory, ...lookup } = resolveOptions(EXTRACT_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const documents: WeightfileDocument[] = [];
  for (const identifier of identifiers) documents.push(await readDocument(await locateWeightfile(identifier, lookup)));

  const folders = new Set<string>();
  const weightfiles: ExtractResult['weightfiles'] = [];
  for (const [i, identifier] of identifiers.entries()) {
    const stem = basename(identifier)
      .replace(/(\.weights)?\.(json|xml|root|txt)(\.gz)?$/, '')
      .replace(/^\.*$/, 'weightfile');
    let folder = join(directory, stem);
    for (let copy = 2; folders.has(folder); copy++) folder = join(directory, `${stem}_${copy}`);
    folders.add(folder);
    const parts = await partsOf(documents[i], monitor);
    const files = parts.map(([name]) => join(folder, name));
    const earlier = { description: 'part of an earlier extraction', matches: () => isExtraction(folder) };
    for (const file of files) await checkOutput(file, pathsOf(documents), earlier);
    for (const [k, file] of files.entries()) await writeWhole(file, parts[k][1]);
    weightfiles.push({ identifier, outputs: files });
  }
  return { weightfiles, warnings: monitor.warnings };
}

/** The files within a basf2 weightfile are written even where we cannot apply it. */
async function partsOf(document: WeightfileDocument, monitor: Monitor): Promise<Part[]> {
  const embedded = document.format.name === 'basf2' ? await embeddedFiles(document) : [];
  const { openDocument } = await import('../interop/open.ts');
  try {
    return [...embedded, ...ownParts(await openDocument(document, monitor))];
  } catch (error) {
    if (embedded.length === 0 || !(error instanceof MvaError)) throw error;
    monitor.notice?.(`Only the embedded files are written. ${error.message}`);
    return embedded;
  }
}

async function embeddedFiles({ path, text }: WeightfileDocument): Promise<Part[]> {
  const { Basf2Elements } = await import('../interop/basf2/elements.ts');
  return reading(path, () => {
    const elements = new Basf2Elements(text);
    const endingOf = (name: string): string => ENDINGS.find(([pattern]) => pattern.test(name))?.[1] ?? '';
    return [
      ['basf2.xml', text],
      ...elements.fileNames().map((name): Part => [name + endingOf(name), elements.file(name)]),
    ];
  });
}

function ownParts(weightfile: Weightfile): Part[] {
  const { folds, ...description } = weightfile;
  return [
    ['description.json', `${JSON.stringify({ ...description, format: undefined, version: undefined }, null, 2)}\n`],
    ['variables.txt', `${weightfile.variables.join('\n')}\n`],
    ...folds.map((_, fold): Part => [`fold${fold}.json`, serialiseWeightfile(singleFold(weightfile, fold))]),
  ];
}

/** Whether `extract` has filled the folder. It always writes one of these two files. */
async function isExtraction(folder: string): Promise<boolean> {
  const signatures = { 'description.json': /^\{\n {2}"method": /, 'basf2.xml': /^<\?xml.*<method>/s };
  for (const [name, signature] of Object.entries(signatures)) {
    if (signature.test(await readFile(join(folder, name), 'utf8').catch(() => ''))) return true;
  }
  return false;
}
