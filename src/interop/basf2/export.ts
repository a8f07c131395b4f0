// Writes one fold of a weightfile as a basf2 weightfile of the method FastBDT.
import { basename } from 'node:path';
import { traitsOf } from '../../methods/registry.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { bareForest } from '../bare-forest.ts';
import { cannotHold, type Exported } from '../exporter.ts';
import { escapeXml } from '../xml.ts';
import { PLACEHOLDER_OPTIONS } from './elements.ts';
import { depthOf, fastBdtText, fitsFastBdt, stopsNan } from './fastbdt-export.ts';

type Element = [name: string, value: string | number | boolean];

export function exportBasf2(weightfile: Weightfile, path: string): Exported {
  const { task, variables, target, importance = [] } = weightfile;
  if (task === 'multiclass') throw cannotHold('basf2', 'more than two classes');
  const forest = bareForest(weightfile, 'basf2', fitsFastBdt);
  const { limits } = forest;
  const roots = forest.trees.map(({ root }) => root);
  const depth = roots.reduce((deepest, root) => Math.max(deepest, depthOf(root)), 1);
  if (!fitsFastBdt(roots))
    throw cannotHold('basf2', `${roots.length} trees of up to ${depth} levels, as it stores each in full`);

  if (forest.link === 'exp') throw cannotHold('basf2', "a regression with the link 'exp'");
  if (forest.link === 'tanh') limits.push('basf2 gives a score p in [0, 1]. Ours is 2 p - 1.');
  if (!roots.every(stopsNan) || weightfile.missing.length > 0 || weightfile.folds[0].model.kind === 'tmva') {
    limits.push('basf2 does not route NaN as mva does: a row with NaN in a variable scores differently there.');
  }
  const signalClass = target?.signal_class ?? '1';
  const isWhole = /^-?\d+$/.test(signalClass);
  if (!isWhole) limits.push(`basf2's signal class is a whole number, so the file says 1 in place of '${signalClass}'.`);

  const ranked = importance
    .map((share, i) => ({ name: variables[i], share }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const { datafiles, treename } = trainingFilesOf(weightfile);
  const payload = Buffer.from(fastBdtText(forest, variables.length, depth));
  const elements: Element[] = [
    ['method', 'FastBDT'],
    ['weightfile', basename(path)],
    ['treename', treename],
    ['target_variable', target?.variable ?? ''],
    ['weight_variable', weightfile.weight_variable ?? ''],
    ['signal_class', isWhole ? signalClass : 1],
    ['nClasses', 2],
    ['max_events', 0],
    ...listed('number_feature_variables', 'variable', variables),
    ...listed('number_spectator_variables', 'spectator', []),
    ...listed('number_data_files', 'datafile', datafiles),
    ...aliasElements(weightfile),
    ['FastBDT_version', 2],
    ['FastBDT_nTrees', roots.length],
    ['FastBDT_nLevels', depth],
    ...trainingElements(weightfile),
    ['FastBDT_purityTransformation', false],
    ['FastBDT_number_individualPurityTransformation', 0],
    ['FastBDT_Weightfile', payload.toString('base64').replaceAll('=', '')],
    ['signal_fraction', forest.signalFraction ?? 0.5],
    ['number_of_importance_vars', ranked.length],
    ...ranked.flatMap(({ name, share }, i): Element[] => [
      [`importance_key${i}`, name],
      [`importance_value${i}`, share],
    ]),
  ];
  const lines = elements.map(([name, value]) =>
    value === '' ? `<${name}/>` : `<${name}>${escapeXml(String(value))}</${name}>`,
  );
  return {
    data: `<?xml version="1.0" encoding="utf-8"?>\n${lines.join('\n')}\n`,
    limits,
    usage: 'Give the file as the identifier of MVAExpert or basf2_mva_expert.',
  };
}

/**
 * basf2 requires these elements, although they do not affect its scores. Trees that another method grew get
 * placeholders.
 */
function trainingElements({ method, options, folds }: Weightfile): Element[] {
  const own = traitsOf(method).hasBasf2Options ? { ...options, ...folds[0].options } : {};
  const known: Weightfile['options'] = { nCuts: own.nCutLevels, ...own };
  return [
    ...Object.entries(PLACEHOLDER_OPTIONS).map(
      ([name, value]): Element => [`FastBDT_${name}`, String(known[name] ?? value)],
    ),
    ...listed(
      'FastBDT_number_individual_nCuts',
      'FastBDT_individual_nCuts',
      [own.individualNCutLevels ?? []].flat().map(String),
    ),
  ];
}

/** basf2 ignores these elements, and needs the aliases in its steering file. mva reads them back. */
function aliasElements({ definitions }: Weightfile): Element[] {
  const aliases = Object.entries(definitions).flatMap(([name, expression], i): Element[] => [
    [`mva_alias_name${i}`, name],
    [`mva_alias_expression${i}`, expression],
  ]);
  return aliases.length > 0 ? [['number_mva_aliases', aliases.length / 2], ...aliases] : [];
}

/** basf2 records one tree name for all files, whereas we record `file.root:tree` for each file. */
function trainingFilesOf({ training }: Weightfile): { datafiles: string[]; treename: string } {
  const files = training?.files ?? [];
  const treename = /\.root:([^:]+)$/.exec(files[0] ?? '')?.[1] ?? 'tree';
  const suffix = `:${treename}`;
  return { datafiles: files.map((file) => (file.endsWith(suffix) ? file.slice(0, -suffix.length) : file)), treename };
}

function listed(count: string, prefix: string, items: readonly string[]): Element[] {
  return [[count, items.length], ...items.map((item, i): Element => [prefix + i, item])];
}
