// `--blind`: which bins of a plot must show no data. No row of the data is looked at to decide this.
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable } from '../core/options.ts';
import { nameOf, type Source } from '../io/format.ts';
import { identityOf } from '../io/locate.ts';
import { memorySource } from '../io/memory.ts';
import type { Histogram } from '../stats/histogram.ts';
import { columnOf } from '../table/batch.ts';
import type { VariableManager } from '../variables/manager.ts';
import { conjuncts } from '../variables/parse.ts';
import { canRead, passesOf, planRead } from '../variables/plan.ts';
import { namesRead } from './preparation.ts';

export const BLIND_OPTION = {
  blind: {
    type: 'string',
    value: 'EXPR',
    help: 'Keep the rows of --observed that meet this condition out of every output.',
  },
} as const satisfies OptionTable;

/** The condition is tried at this many values in each bin, and between the numbers that it names. */
const PROBES = 64;
/** The name under which those values are read, if the variable is an expression. */
const PROBE = '__probe__';

/** The condition, if there is one. A wide glob can take the data into the simulation, where nothing is blinded. */
export function blindConditionOf(
  given: string | undefined,
  files: Record<'simulation' | 'observed', readonly Source[]>,
  monitor: Monitor,
): string | undefined {
  const blind = given?.trim() || undefined;
  if (given !== undefined && (blind === undefined || files.observed.length === 0)) {
    throw new MvaError('--blind needs a condition, and hides only rows of --observed. Give real data with that flag.');
  }
  const identify = ({ path, tree }: Source): string => JSON.stringify([identityOf(path), tree]);
  const simulated = new Set(files.simulation.map(identify));
  const shared = files.observed.find((source) => !source.inMemory && simulated.has(identify(source)));
  if (shared) {
    const message = `${nameOf(shared)} is among both --datafiles and --observed`;
    if (blind) throw new MvaError(`${message}, so the stack would show its blinded rows. Take it out of --datafiles.`);
    monitor.warn?.(`${message}, so it is drawn as simulation too.`);
  }
  return blind;
}

/** One sample of the simulation: all its entries, and those that do not meet the condition. */
export type AllAndVisible = Record<'all' | 'visible', Histogram>;

export interface PlotBlinding {
  /** Whether each bin must show no data. */
  hidden: boolean[];
  /** Whether the simulation must leave out the rows that meet the condition, as the data does. */
  vetoed: boolean;
}

export const NOT_BLINDED: PlotBlinding = { hidden: [], vetoed: false };

/**
 * Where the condition marks a range of the variable, the bins of that range show no data, and the simulation is whole.
 * In any other variable the blinded rows are spread over all bins, so the simulation leaves them out as the data does.
 */
export async function blindingOf(
  { variable, edges, simulation }: { variable: string; edges: readonly number[]; simulation: readonly AllAndVisible[] },
  blind: string,
  manager: VariableManager,
): Promise<PlotBlinding> {
  const ranged = await blindedBins({ blind, variable, edges }, manager);
  const inBins = (part: keyof AllAndVisible): number[] =>
    edges.slice(1).map((_, bin) => simulation.reduce((sum, sample) => sum + sample[part].variances[bin], 0));
  const kept = inBins('visible');
  const lost = inBins('all').map((variance, bin) => variance - kept[bin]);
  // A range in other terms, such as the mass in MeV, shows in the simulation: most of its rows lie in bins that it empties.
  const emptied = lost.reduce((sum, variance, bin) => sum + (kept[bin] === 0 ? variance : 0), 0);
  if (!ranged && !(emptied > lost.reduce((a, b) => a + b) / 2)) return { hidden: [], vetoed: simulation.length > 0 };
  return { hidden: lost.map((variance, bin) => variance > 0 || Boolean(ranged?.[bin])), vetoed: false };
}

/** The histogram with NaN in its hidden bins. */
export function withoutBins(histogram: Histogram, hidden: readonly boolean[]): Histogram {
  const hide = (values: number[]): number[] => values.map((value, bin) => (hidden[bin] ? Number.NaN : value));
  return { ...histogram, sums: hide(histogram.sums), variances: hide(histogram.variances) };
}

/**
 * Whether each bin may hold blinded rows. For `115 < m < 130 and bdt > 0.5`, these are the bins of `m` that overlap the
 * window. It is undefined if no part of the condition is about the variable alone, so that any bin may hold them.
 */
async function blindedBins(
  { blind, variable, edges }: { blind: string; variable: string; edges: readonly number[] },
  manager: VariableManager,
): Promise<boolean[] | undefined> {
  const plain = manager.withoutReplacements();
  const parts = partsOf(blind, plain).map((part) => withProbe(part, variable));
  const texts = [...parts, ...Object.values(plain.definitionsFor(parts))].join(' ');
  const named = (texts.match(/\d*\.?\d+(e[-+]?\d+)?/gi) ?? []).flatMap((text) => [Number(text), -Number(text)]);
  const probes = edges.slice(1).map((high, bin) => probesBetween(edges[bin], high, named));
  const values = Float64Array.from(probes.flat());
  const source = memorySource({ [variable]: values, [PROBE]: values });
  const isOwn = (part: string): boolean =>
    namesRead([part], plain).some((name) => name === PROBE || name === variable) && canRead(source, part, plain);
  const own = parts.filter(isOwn);
  if (own.length === 0) return undefined;

  const condition = own.map((part) => `(${part})`).join(' and ');
  const met: number[] = [];
  for await (const batch of planRead(source, { variables: [condition], manager: plain }).batches()) {
    for (const mark of passesOf(columnOf(batch, condition), condition)) met.push(mark);
  }
  let end = 0;
  return probes.map(({ length }) => {
    end += length;
    return met.slice(end - length, end).includes(1);
  });
}

/** The parts that `and` joins, also inside the definition of a name. */
function partsOf(condition: string, manager: VariableManager, seen: readonly string[] = []): string[] {
  return conjuncts(condition).flatMap((part) => {
    const definition = seen.includes(part) ? undefined : manager.definitionOf(part);
    return definition && !definition.code ? partsOf(definition.expression, manager, [...seen, part]) : [part];
  });
}

/** Puts the probe in the place of the variable's text, with any spaces in it. */
function withProbe(condition: string, variable: string): string {
  const tokens = variable.match(/[\w.]+|\S/g) ?? [];
  const pattern = tokens.map((token) => token.replace(/[^\w]/g, '\\$&')).join('\\s*');
  return condition.replace(new RegExp(`(?<![\\w.])${pattern}(?![\\w.])`, 'g'), PROBE);
}

/** Values strictly inside a bin, so that a window which ends on an edge does not reach into the bin beyond it. */
function probesBetween(low: number, high: number, named: readonly number[]): number[] {
  const grid = Array.from({ length: PROBES + 1 }, (_, i) => low + ((high - low) * i) / PROBES);
  const inside = named.filter((value) => value > low && value < high);
  const stops = [...new Set([...grid, ...inside])].sort((a, b) => a - b);
  return [...inside, ...stops.slice(1).map((stop, i) => (stops[i] + stop) / 2)];
}
