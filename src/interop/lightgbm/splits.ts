// Turns LightGBM's splits, which compare doubles, into tests of our trees, which compare float32 values.
//
// Each split changes its answer at a few values, its cuts. The weightfile lists the cuts of each variable, and no input
// is rounded across one of them. So a float32 threshold can stand for each cut without any loss.
import { supported } from '../../core/damage.ts';
import { doubleAbove } from '../../core/float32.ts';
import { thresholdsFor } from '../../variables/input-rules.ts';
import { type ExtraInputs, edgesOfCodes, type NodeTest } from '../extra-inputs.ts';
import type { LightgbmNode } from './text.ts';

/** LightGBM takes every value up to this size for zero. */
const ZERO = Math.fround(1e-35);
/** The least value that counts as zero, and the least one above those. */
const ZERO_CUTS = [-ZERO, doubleAbove(ZERO)];

export interface ConvertedSplits {
  /** For each variable, its cuts in ascending order. */
  cuts: number[][];
  /** With `swapsChildren`, the rows that pass the test go to LightGBM's left child. */
  testOf(node: LightgbmNode): NodeTest & { swapsChildren?: boolean };
}

export function convertSplits(nodes: readonly LightgbmNode[], variables: number, extra: ExtraInputs): ConvertedSplits {
  const found = Array.from({ length: variables }, () => new Set<number>());
  for (const node of nodes) for (const cut of cutsOf(node)) found[node.variable].add(cut);
  const cuts = found.map((set) => [...Float64Array.from(set).sort()]);
  const thresholds = cuts.map((own) => {
    const floats = thresholdsFor(own);
    supported(new Set(floats).size === own.length, 'several cuts above 3e38, which float32 cannot hold');
    return new Map(own.map((cut, i) => [cut, floats[i]]));
  });
  const thresholdsOf = (node: LightgbmNode): number[] =>
    cutsOf(node).map((cut) => thresholds[node.variable].get(cut) as number);

  const zeroTests = new Map<LightgbmNode, NodeTest>();
  for (const group of zeroGroups(nodes)) {
    for (const [i, test] of rankTests(group, thresholdsOf, extra).entries()) zeroTests.set(group[i], test);
  }
  return {
    cuts,
    testOf(node) {
      const { variable, nanRight } = node;
      if (node.codes) return { ...extra.testOfRanges(variable, thresholdsOf(node), !nanRight), swapsChildren: true };
      const zeroTest = zeroTests.get(node);
      if (zeroTest) return zeroTest;
      // No number is above infinity, so all take the same side.
      if (node.limit === Infinity) return { variable, threshold: -Infinity, nanRight: !nanRight, swapsChildren: true };
      return { variable, threshold: thresholdsOf(node)[0], nanRight };
    },
  };
}

/** The values at which a node's answer changes. Each is the least value of the range above it. */
function cutsOf({ codes, limit, zeroIsMissing }: LightgbmNode): number[] {
  // A value becomes a code by rounding towards zero, so all values above -1 and below 1 have the code 0.
  if (codes) return edgesOfCodes(codes).map((edge) => (edge === 0 ? doubleAbove(-1) : edge));
  const cut = Math.abs(limit) <= ZERO ? ZERO_CUTS[limit < 0 ? 0 : 1] : doubleAbove(limit);
  return [...(zeroIsMissing ? ZERO_CUTS : []), ...(limit === Infinity ? [] : [cut])];
}

/** The nodes that take zero for missing, grouped by their variable and by the side to which they send it. */
function zeroGroups(nodes: readonly LightgbmNode[]): Iterable<LightgbmNode[]> {
  const groups = new Map<number, LightgbmNode[]>();
  for (const node of nodes.filter(({ zeroIsMissing }) => zeroIsMissing)) {
    const key = 2 * node.variable + Number(node.nanRight);
    groups.get(key)?.push(node) ?? groups.set(key, [node]);
  }
  return groups.values();
}

/**
 * The tests of one such group. They share an extra input, the rank: the number of the group's thresholds that a value
 * passes. Zero and NaN get the lowest rank if they go left, and the highest if they go right.
 */
function rankTests(
  group: readonly LightgbmNode[],
  thresholdsOf: (node: LightgbmNode) => number[],
  extra: ExtraInputs,
): NodeTest[] {
  const [{ variable, nanRight }] = group;
  const [zeroStart, zeroEnd] = thresholdsOf(group[0]);
  const own = group.map((node) => thresholdsOf(node).at(ZERO_CUTS.length));
  const sorted = [...Float32Array.from(new Set(own.filter((threshold) => threshold !== undefined))).sort()];
  const highest = sorted.length + 1;
  const missingRank = nanRight ? highest : 0;
  const rankOf = (x: number): number =>
    x >= zeroStart && x < zeroEnd ? missingRank : sorted.filter((threshold) => threshold <= x).length;
  const edges = [...new Set(Float32Array.of(-Infinity, zeroStart, zeroEnd, ...sorted).sort())];
  const input = extra.add({ variable, edges, ranks: [missingRank, ...edges.map(rankOf)] });
  return own.map((threshold) => ({
    variable: input,
    threshold: threshold === undefined ? highest : sorted.indexOf(threshold) + 1,
    nanRight,
  }));
}
