// Reads the text that LightGBM's `save_model` writes: a header and trees as blocks of key=value lines, and then a tail
// with the training's parameters.
import { must, mustHaveLength, supported } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { type KnownKeys, noteNewerVersion, refuseUnknownKeys, toNumber } from '../importer.ts';

export type KeyValues = Map<string, string>;

export interface LightgbmNode {
  variable: number;
  /** At a numerical split, a row goes right if its value is above this limit. */
  limit: number;
  /** At a categorical split, a row goes left if its value is one of these codes. */
  codes?: number[];
  nanRight: boolean;
  /** Whether zero goes the way of NaN, as it does after a training with `zero_as_missing`. */
  zeroIsMissing: boolean;
  /** Children are numbered as in our trees. */
  left: number;
  right: number;
  gain: number;
}

export interface LightgbmTree {
  nodes: LightgbmNode[];
  leaves: number[];
  /** The number of training rows in each leaf. */
  counts: number[];
}

export interface LightgbmFile {
  header: KeyValues;
  variables: string[];
  trees: LightgbmTree[];
  /** The parameters of the training. LightGBM reads none of them when it scores. */
  parameters: KeyValues;
  /** JSON with the categories of each categorical column of the pandas data frame, if there was one. */
  pandasCategories?: string;
}

/** The file states the version of its format, which has so far followed the first number of LightGBM's own version. */
const TESTED_VERSION = [4];

const HEADER_KEYS: KnownKeys = {
  used: [
    ...['tree', 'version', 'num_tree_per_iteration', 'max_feature_idx', 'objective', 'average_output'],
    ...['feature_names', 'feature_infos', 'tree_sizes'],
  ],
  ignored: ['num_class', 'label_index', 'monotone_constraints'],
};

const NODE_KEYS = ['split_feature', 'threshold', 'decision_type', 'left_child', 'right_child', 'split_gain'];
const TREE_KEYS: KnownKeys = {
  used: [...NODE_KEYS, 'num_leaves', 'leaf_value', 'leaf_count', 'cat_boundaries', 'cat_threshold', 'is_linear'],
  // The values of the leaves already include the shrinkage.
  ignored: ['num_cat', 'shrinkage', 'leaf_weight', /^internal_(value|weight|count)$/],
};

/** The bits of `decision_type`. At most one of the last two is set, and says which value counts as missing. */
const DECISION = { categorical: 1, defaultLeft: 2, missingZero: 4, missingNan: 8 };

export function readLightgbm(text: string, monitor: Monitor): LightgbmFile {
  const [body, tail] = text.replaceAll('\r\n', '\n').split(/^end of trees$/m);
  must(tail !== undefined, 'it ends too early, like a truncated copy');
  const [header, ...blocks] = body.split(/^Tree=\d+$/m).map(readBlock);
  const version = Number(header.get('version')?.slice(1));
  must(Number.isInteger(version), `its version is '${header.get('version')}'`);
  noteNewerVersion({ program: 'LightGBM', found: [version], tested: TESTED_VERSION }, monitor);
  refuseUnknownKeys(header.keys(), HEADER_KEYS, (key) => `the key '${key}' in its header`);
  if (header.has('tree_sizes')) mustHaveLength('tree_sizes', numbersAt(header, 'tree_sizes'), blocks.length);
  const variables = header.get('feature_names')?.split(' ') ?? [];
  mustHaveLength('feature_names', variables, numbersAt(header, 'max_feature_idx')[0] + 1);
  const trees = blocks.map((block, index) => within(`tree ${index}`, () => readTree(block, variables.length)));
  return { header, variables, trees, ...readTail(tail) };
}

function readBlock(text: string): KeyValues {
  const block: KeyValues = new Map();
  for (const [, key, value] of text.matchAll(/^([^=\n]+)=?(.*)$/gm)) {
    must(!block.has(key), `it has the key '${key.slice(0, 80)}' twice in one block`);
    block.set(key, value.trim());
  }
  return block;
}

export function numbersAt(block: KeyValues, key: string): number[] {
  const text = block.get(key);
  return text ? text.split(' ').map((word) => toNumber(word, `an entry of '${key}'`)) : [];
}

function readTail(tail: string): Pick<LightgbmFile, 'parameters' | 'pandasCategories'> {
  // The categories come last, so a file that ends among the parameters may have lost them.
  must(/^parameters:$/m.test(tail) === /^end of parameters$/m.test(tail), 'it ends too early, like a truncated copy');
  const parameter = /^\[(\w+): (.*)\]$/gm;
  const otherLines = tail.replace(parameter, '').replace(/^feature[_ ]importances:\n(\S+=\S+\n)*/m, '');
  refuseUnknownKeys(
    otherLines.match(/^[^:\n]+/gm) ?? [],
    { used: ['parameters', 'end of parameters', 'pandas_categorical'] },
    (key) => `the section '${key}' after its trees`,
  );
  return {
    parameters: new Map([...tail.matchAll(parameter)].flatMap(([, name, value]) => (value ? [[name, value]] : []))),
    pandasCategories: /^pandas_categorical:(.*)$/m.exec(tail)?.[1],
  };
}

function readTree(block: KeyValues, inputs: number): LightgbmTree {
  supported((block.get('is_linear') ?? '0') === '0', 'linear trees (linear_tree), which are not implemented');
  refuseUnknownKeys(block.keys(), TREE_KEYS, (key) => `the key '${key}' in a tree`);
  const leaves = numbersAt(block, 'leaf_value');
  mustHaveLength('leaf_value', leaves, numbersAt(block, 'num_leaves')[0]);
  const [features, limits, decisions, lefts, rights, gains] = NODE_KEYS.map((key) => {
    const values = numbersAt(block, key);
    mustHaveLength(key, values, leaves.length - 1);
    return values;
  });
  const [setStarts, setWords] = [numbersAt(block, 'cat_boundaries'), numbersAt(block, 'cat_threshold')];
  const nodes = features.map((variable, index): LightgbmNode => {
    const [limit, decision] = [limits[index], decisions[index]];
    must(variable >= 0 && variable < inputs, () => `node ${index} tests variable ${variable}, but there are ${inputs}`);
    must(Number.isInteger(variable) && !Number.isNaN(limit), 'one of its cuts is no number');
    const isKnown =
      Number.isInteger(decision) && decision >= 0 && decision < DECISION.missingZero + DECISION.missingNan;
    supported(isKnown, `the decision_type ${decision}, which is not implemented`);
    const node = { variable, limit, left: lefts[index], right: rights[index], gain: gains[index] };
    if (decision & DECISION.categorical) {
      // Here the limit is the number of a set. Bit b of that set's word w stands for the code 32 w + b.
      must(setStarts[limit + 1] <= setWords.length, `the categories of node ${index} are missing`);
      const codes = setWords.slice(setStarts[limit], setStarts[limit + 1]).flatMap((word, w) => bitsOf(word, 32 * w));
      return { ...node, codes, nanRight: true, zeroIsMissing: false };
    }
    const zeroIsMissing = (decision & DECISION.missingZero) !== 0;
    // A node that knows no missing value takes NaN for zero.
    const nanRight = zeroIsMissing || decision & DECISION.missingNan ? !(decision & DECISION.defaultLeft) : limit < 0;
    return { ...node, nanRight, zeroIsMissing };
  });
  return { nodes, leaves, counts: numbersAt(block, 'leaf_count') };
}

/** The positions of the bits that are set in a 32-bit word, counted from `first`. */
function bitsOf(word: number, first: number): number[] {
  const positions: number[] = [];
  for (let rest = word >>> 0, bit = first; rest > 0; rest >>>= 1, bit++) if (rest & 1) positions.push(bit);
  return positions;
}
