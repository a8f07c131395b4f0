// Warnings about what earlier steps have done to the files of an analysis, and about what the analysis would ignore.
import type { Monitor } from '../../core/monitor.ts';
import { nameOf, type Source } from '../../io/format.ts';
import { identityOf } from '../../io/locate.ts';
import { jointHistory } from '../../sample/history.ts';
import { checkChosenWeight, DEFAULT_WEIGHT, FRACTION, treeWeightOf } from '../../sample/weights.ts';
import { conjuncts } from '../../variables/parse.ts';
import { findColumn } from '../../variables/plan.ts';
import type { InputFile } from './inputs.ts';

/** The names under which generators store the weight of an event. */
const USUAL_WEIGHT = /^(gen|generator|mc|mcevent|event|evt)?_?weight$/i;
/** Delphes and PHYSLITE store it as the first element of a list. */
const LISTED_WEIGHT = /^Event\.Weight$|(^|\.)mcEventWeights$/;

/** An expression for the generator's weight. In NanoAOD it is genWeight, of which genEventSumw is the sum. */
function generatorWeightIn({ fields }: Source): string | undefined {
  const found = fields.filter(({ name, list }) => (list ? LISTED_WEIGHT : USUAL_WEIGHT).test(name));
  const field = found.find(({ name }) => name === 'genWeight') ?? found[0];
  return field?.list ? `${field.name}[0]` : field?.name;
}

export function warnOfInputs(files: readonly InputFile[], monitor: Monitor): void {
  for (const file of files) {
    warnIfThinned(file, monitor);
    warnOfStoredWeights(file, monitor);
  }
  const nominal = files.filter(({ set }) => !set.variation);
  warnOfSharedFiles(nominal, monitor);
  warnOfUnequalCuts(nominal, monitor);
}

/** Whether Σw is a sum over the very rows that are counted. A factor on all of those rows then cancels. */
function sumsOwnRows({ set: { sample }, source }: InputFile): boolean {
  const given = sample.sum_of_weights;
  return typeof given === 'object' && 'sum' in given && (given.treename ?? source.tree) === source.tree;
}

function warnIfThinned(file: InputFile, monitor: Monitor): void {
  const { set, source, label, manager, selection } = file;
  const { type, name, filter_efficiency } = set.sample;
  if (findColumn(source, FRACTION) === undefined) return;
  if (type === 'data') {
    monitor.warn?.(
      `merge-mc kept only a share of the rows in ${label}, but '${name}' is data, and its rows count once.`,
    );
    return;
  }
  const formulas = [selection.weight, ...Object.values(manager.definitionsFor([selection.weight]))];
  // An efficiency may stand for the thinning.
  if (sumsOwnRows(file) || filter_efficiency !== undefined || formulas.some((formula) => formula.includes(FRACTION)))
    return;
  monitor.warn?.(
    `merge-mc kept only a share of the rows in ${label}. For the whole yield of '${name}', divide its 'weight' by ${FRACTION}.`,
  );
}

function warnOfStoredWeights(file: InputFile, monitor: Monitor): void {
  const { set, source, label } = file;
  const { name, type, weight, cross_section } = set.sample;
  if (weight !== undefined) checkChosenWeight(source, weight, monitor);
  else if (type !== 'data' && !findColumn(source, DEFAULT_WEIGHT)) {
    const unused = generatorWeightIn(source);
    if (unused)
      monitor.warn?.(
        `'${name}' has the column '${unused}', which is not used. Give 'weight: ${unused}', or 'weight: 1' to leave it out.`,
      );
  }
  if ((source.weight ?? 1) === 1) return;
  const fact = `${label} has the tree weight ${source.weight}`;
  if (type === 'data') monitor.warn?.(`${fact}, which is not used: '${name}' is data, and its rows count once.`);
  else if (cross_section === undefined || sumsOwnRows(file)) treeWeightOf(source, monitor);
  else {
    monitor.warn?.(
      `${fact}, and '${name}' is scaled to its cross section as well. If the tree weight is that scale already, ` +
        "leave out 'cross_section' and 'sum_of_weights'.",
    );
  }
}

/** Two data samples with the same file and the same cut count each event twice, whether or not it has event numbers. */
function warnOfSharedFiles(files: readonly InputFile[], monitor: Monitor): void {
  const owners = new Map<string, string>();
  for (const { set, source, label } of files.filter((file) => file.set.sample.type === 'data')) {
    const key = `${nameOf({ ...source, path: identityOf(source.path) })} ${set.sample.cut}`;
    const other = owners.get(key);
    if (other)
      monitor.warn?.(
        `The data samples '${other}' and '${set.sample.name}' both hold ${label}, so its events count twice.`,
      );
    owners.set(key, set.sample.name);
  }
}

/** Data and simulation must have passed the same cuts, whether an earlier command made them or this analysis does. */
function warnOfUnequalCuts(files: readonly InputFile[], monitor: Monitor): void {
  const plain = (cut: string): string => cut.replace(/\s+/g, '');
  const described = files.map(({ set: { sample }, source, selection }) => {
    const recorded = jointHistory([source]).flatMap(({ steps }) => steps.flatMap(({ cuts }) => cuts));
    const own = [selection.cut ?? [], selection.preselection.map(({ expression }) => expression)]
      .flat()
      .flatMap(conjuncts);
    return { sample, recorded, passed: new Set([...recorded, ...own].map(plain)) };
  });
  const [data, simulation] = [true, false].map((wanted) =>
    described.filter(({ sample }) => (sample.type === 'data') === wanted),
  );
  // A cut on only part of the simulation is usually one on the truth, which data cannot pass.
  const common =
    simulation[0]?.recorded.filter((cut) => simulation.every(({ passed }) => passed.has(plain(cut)))) ?? [];
  const comparisons = [
    { cuts: common, owner: 'simulation', others: data },
    { cuts: data.flatMap(({ recorded }) => recorded), owner: 'data', others: simulation },
  ];
  for (const { cuts, owner, others } of comparisons) {
    for (const cut of new Set(cuts)) {
      const lacking = others.find(({ passed }) => !passed.has(plain(cut)));
      if (!lacking) continue;
      monitor.warn?.(
        `The ${owner} passed the cut '${cut}' in an earlier step, and '${lacking.sample.name}' does not record it. ` +
          'Add the cut to the preselection, so that both are selected alike.',
      );
    }
  }
}
