// The factor on the weights of each set of files: L σ / (Σw ε).
import type { Source } from '../../io/format.ts';
import { openLocation } from '../../io/sources.ts';
import { jointHistory } from '../../sample/history.ts';
import { weightText } from '../../sample/weights.ts';
import { blame, type KeyPath } from '../analysis-file.ts';
import type { SumOfWeights } from '../schema.ts';
import { checkExpression, type FileSet, fileStep, type InputFile, type RunContext } from './inputs.ts';
import type { BinUnit, SumUnit } from './units.ts';

export interface Normalisation {
  /** Null where the sample has no cross section, and its weights are used as they are. */
  sum_of_weights: number | null;
  scale: number;
  /** The scale for 1 fb⁻¹. Trainings use it, so that a new luminosity leaves them as they are. */
  unit_scale: number;
}

/** How the Σw of a set is given, and where that is written. A variation without its own is given as its sample is. */
function givenSum({ sample, variation }: FileSet): { given?: SumOfWeights; place: KeyPath } {
  if (variation?.sum_of_weights !== undefined)
    return { given: variation.sum_of_weights, place: [...variation.place, 'sum_of_weights'] };
  return { given: sample.sum_of_weights, place: variation?.place ?? ['samples', sample.name, 'sum_of_weights'] };
}

/** Another tree of the same files holds the same generated events, so it shares the Σw of the nominal tree. */
const sharesNominalSum = ({ variation }: FileSet): boolean =>
  variation !== undefined && !variation.files && variation.sum_of_weights === undefined;

export async function normalise(work: RunContext): Promise<Map<FileSet, Normalisation>> {
  const { analysis, sets, files, cache, perform } = work;
  const planned: { set: FileSet; table: string; unit: SumUnit | BinUnit }[] = [];
  for (const file of files.filter(({ set }) => !sharesNominalSum(set))) {
    const unit = await sumUnit(work, file);
    const table = `${unit?.input.path}:${unit?.kind === 'sum' ? unit.input.tree : ''}`;
    // A sample may take several trees from one file, whose sum of weights must still count once.
    if (unit && !planned.some((one) => one.set === file.set && one.table === table))
      planned.push({ set: file.set, table, unit });
  }
  const sums = await cache.results<number, SumUnit | BinUnit>(
    planned.map(({ unit }) => unit),
    perform,
  );

  const normalisationOf = (set: FileSet): Normalisation => {
    const { name, cross_section, filter_efficiency = 1 } = set.sample;
    if (cross_section === undefined) return { sum_of_weights: null, scale: 1, unit_scale: 1 / analysis.luminosity };
    const summed = (sharesNominalSum(set) && sets.find(({ sample }) => sample === set.sample)) || set;
    const { given, place } = givenSum(summed);
    const own = sums.filter((_, i) => planned[i].set === summed);
    const sum_of_weights = typeof given === 'number' ? given : own.reduce((a, b) => a + b);
    if (!(sum_of_weights > 0)) throw analysis.fault(place, `The weights of '${name}' sum to ${sum_of_weights}.`);
    const unit_scale = cross_section / (sum_of_weights * filter_efficiency);
    return { sum_of_weights, scale: analysis.luminosity * unit_scale, unit_scale };
  };
  return new Map(sets.map((set) => [set, normalisationOf(set)]));
}

/** Undefined where Σw is a number. */
async function sumUnit(work: RunContext, file: InputFile): Promise<SumUnit | BinUnit | undefined> {
  const { analysis, monitor } = work;
  const { given, place } = givenSum(file.set);
  if (typeof given !== 'object') return undefined;
  if ('histogram' in given) return { kind: 'bin', ...fileStep(work, file, ['sum'], []), ...given };
  const { path, tree } = file.source;
  const ownRows = (given.treename ?? tree) === tree || tree === undefined;
  const source = ownRows
    ? file.source
    : await blame(analysis, place, () => openLocation({ path, tree: given.treename }, { threads: 1 }));
  const summed = { ...file, source };
  await checkExpression(analysis, place, summed, given.sum, monitor);
  const cuts = ownRows ? cutsRecordedIn(source) : [];
  if (cuts.length > 0) {
    monitor.warn?.(
      `${file.label} holds only the rows that passed '${cuts[0]}', so a sum over it is not the Σw of all ` +
        `generated events, and the yields of '${file.set.sample.name}' are too high. Give 'sum_of_weights' as a number.`,
    );
  }
  const expression = weightText(source, given.sum) ?? given.sum;
  return { kind: 'sum', ...fileStep(work, summed, ['sum'], [expression]), expression };
}

function cutsRecordedIn(source: Source): string[] {
  return jointHistory([source]).flatMap(({ steps }) => steps.flatMap(({ cuts }) => cuts));
}
