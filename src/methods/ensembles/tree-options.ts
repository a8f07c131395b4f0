// The options that all tree methods have in common. Each method puts them into its own table, with its own defaults.

import { MvaError } from '../../core/errors.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import type { TreeLimits } from '../../trees/growth.ts';
import type { AnyTrainingSet } from '../training-set.ts';

export const TREE_OPTIONS = {
  nTrees: { type: 'integer', min: 1, default: 200, help: 'The number of trees.' },
  nLevels: { type: 'integer', min: 1, max: 19, default: 3, value: 'DEPTH', help: 'The depth of a tree.' },
  shrinkage: { type: 'number', above: 0, max: 2, value: 'RATE', help: 'The learning rate.' },
  randRatio: {
    type: 'number',
    above: 0,
    max: 1,
    value: 'F',
    help: 'The share of the rows that each tree learns from.',
  },
  min_node_size: {
    type: 'number',
    min: 0,
    below: 0.5,
    value: 'F',
    help: 'The smallest allowed weight of a node, as a share of the weight of the whole tree.',
  },
  variable_fraction: {
    type: 'number',
    above: 0,
    max: 1,
    value: 'F',
    help: 'The share of the variables that each split chooses from.',
  },
  cuts_per_node: {
    type: 'integer',
    min: 1,
    help: 'Each split tries only N cuts on a variable, which can reduce overtraining. By default it tries every bin edge.',
  },
  exact: {
    type: 'boolean',
    help: 'Search all rows for the splits of every tree. By default a large training draws a sample for that.',
  },
  backend: {
    type: 'string',
    choices: ['native', 'mljs'],
    help: 'What grows the trees: by default our own engine, or the slow ml.js libraries as a cross-check.',
  },
} as const satisfies OptionTable;

export const BINNING_OPTIONS = {
  nCutLevels: {
    type: 'integer',
    min: 1,
    max: 19,
    default: 8,
    help: 'Each variable has up to 2^N bins; at most 65,535 are used.',
  },
  individualNCutLevels: {
    type: 'integer',
    list: true,
    perVariable: true,
    min: 1,
    max: 19,
    help: 'A separate --nCutLevels for each variable, and then for each spectator.',
  },
} as const satisfies OptionTable;

export type BinningSettings = Resolved<typeof BINNING_OPTIONS>;

/** The most bins for each variable: 2^level, or one less where the extra code for NaN would need another byte. */
export function binCounts(
  { nCutLevels, individualNCutLevels }: BinningSettings,
  { variables, spectators }: AnyTrainingSet,
): number[] {
  const levels = individualNCutLevels ?? variables.map(() => nCutLevels);
  if (levels.length !== variables.length && levels.length !== variables.length + spectators.length) {
    throw new MvaError(
      `--individualNCutLevels has ${levels.length} values for ${variables.length} variables and ${spectators.length} spectators.`,
    );
  }
  return variables.map((_, i) => (levels[i] === 8 ? 255 : Math.min(2 ** levels[i], 65535)));
}

/** The options that limit one tree, under the names that the grower uses. */
export function treeLimits(
  options: Record<'nLevels' | 'min_node_size' | 'variable_fraction', number> & { cuts_per_node?: number },
): TreeLimits {
  return {
    depth: options.nLevels,
    minNodeSize: options.min_node_size,
    variableFraction: options.variable_fraction,
    cutsPerNode: options.cuts_per_node,
  };
}
