// Finds the bins of a plot that the condition of `--blind` reaches into. No row of the data is looked at for this.
import { memorySource } from '../io/memory.ts';
import { columnOf } from '../table/batch.ts';
import type { VariableManager } from '../variables/manager.ts';
import { conjuncts } from '../variables/parse.ts';
import { canRead, passesOf, planRead } from '../variables/plan.ts';
import { namesRead } from '../sample/preparation.ts';

/** The condition is tried at this many values in each bin, and between the numbers that it names. */
const PROBES = 64;
/** The name under which those values are read, if the variable is an expression. */
const PROBE = '__probe__';

/**
 * Whether each bin may hold blinded rows. For `115 < m < 130 and bdt > 0.5`, these are the bins of `m` that overlap the
 * window. It is undefined if no part of the condition is about the variable alone, so that any bin may hold them.
 */
export async function blindedBins(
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
