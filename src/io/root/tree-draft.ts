// Builds the TTree object that lists the branches and baskets of a file that we write.
import { ARRAYS, dimensionsOf, type ValueType } from '../../table/column.ts';
import { HISTORY_NAME, type PlannedBranch, titleKeeping } from './branch-plan.ts';
import { COMPRESSION_SETTING } from './compression.ts';
import type { Draft } from './serialise.ts';

export interface WrittenBranch extends PlannedBranch {
  /** The position and the stored size of each basket. */
  positions: number[];
  sizes: number[];
  /** The bytes of all baskets with their keys, before compression. */
  plainBytes: number;
  /** For a counted array, the greatest length that it has. */
  longest: number;
}

/** The letter of each type in a leaf list, which is in lower case if the type is unsigned, and its name in C++. */
const TYPES: Record<ValueType, [letter: string, name: string]> = {
  bool: ['O', 'bool'],
  int8: ['B', 'char'],
  uint8: ['b', 'unsigned char'],
  int16: ['S', 'short'],
  uint16: ['s', 'unsigned short'],
  int32: ['I', 'int'],
  uint32: ['i', 'unsigned int'],
  int64: ['L', 'Long64_t'],
  uint64: ['l', 'ULong64_t'],
  float32: ['F', 'float'],
  float64: ['D', 'double'],
  text: ['C', 'string'],
};

/** ROOT's defaults, which matter to a program that copies the tree or adds to it. */
export const BASKET_BYTES = 32_000;
const ENTRY_OFFSET_LENGTH = 1000;
/** Bits of TObject: `kMustCleanup`, a branch's `kDoNotUseBufferMap`, and `kDeleteObject`. */
const [TREE_BITS, BRANCH_BITS, OWNING_BITS] = [0x8, 0x400000, 0x500000];

const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

/** `starts` holds the first row of each basket, the same in all branches, and then the number of rows. */
export function draftTree(
  name: string,
  branches: readonly WrittenBranch[],
  starts: readonly number[],
  history?: string,
): Draft {
  const leaves = new Map(branches.map((branch) => [branch.name, draftLeaf(branch)]));
  for (const { name, counter, longest } of branches) {
    const [leaf, counterLeaf] = [leaves.get(name), counter && leaves.get(counter.name)];
    if (!leaf || !counterLeaf) continue;
    leaf.fLeafCount = counterLeaf;
    // ROOT makes its buffers for the arrays as long as the maximum of their counter.
    Object.assign(counterLeaf, { fIsRange: 1, fMaximum: Math.max(longest, Number(counterLeaf.fMaximum ?? 0)) });
  }
  const drafts = branches.map((branch) => draftBranch(branch, leaves.get(branch.name) as Draft, starts));
  // The tree lists the runs of clusters that have the same length. RDataFrame divides its work along the clusters.
  const lengths = starts.slice(1).map((end, i) => end - starts[i]);
  const runs = lengths
    .map((length, i) => ({ length, last: starts[i + 1] - 1 }))
    .filter(({ length }, i) => length !== lengths[i + 1]);
  return {
    className: 'TTree',
    fBits: TREE_BITS,
    fName: name,
    fTitle: name,
    fLineColor: 602,
    fLineStyle: 1,
    fLineWidth: 1,
    fFillStyle: 1001,
    fMarkerColor: 1,
    fMarkerStyle: 1,
    fMarkerSize: 1,
    fEntries: starts.at(-1),
    fTotBytes: sum(branches.map(({ plainBytes }) => plainBytes)),
    fZipBytes: sum(branches.map(({ sizes }) => sum(sizes))),
    fWeight: 1,
    fScanField: 25,
    fDefaultEntryOffsetLen: ENTRY_OFFSET_LENGTH,
    fMaxEntries: 1e12,
    fMaxEntryLoop: 1e12,
    fAutoSave: -3e8,
    fAutoFlush: -3e7,
    fEstimate: 1e6,
    fNClusterRange: runs.length,
    fClusterRangeEnd: runs.map(({ last }) => last),
    fClusterSize: runs.map(({ length }) => length),
    fBranches: drafts,
    fLeaves: [...leaves.values()],
    fUserInfo: history === undefined ? undefined : [{ className: 'TNamed', fName: HISTORY_NAME, fTitle: history }],
  };
}

function draftLeaf({ field, name, kind, counter }: PlannedBranch): Draft {
  if (kind === 'object' || field.type === 'text')
    return { className: 'TLeafElement', fName: name, fTitle: name, fLen: 1, fID: -1, fType: -1 };
  const lengths = dimensionsOf(field).filter((dimension) => typeof dimension === 'number');
  const [letter] = TYPES[field.type];
  return {
    className: `TLeaf${letter.toUpperCase()}`,
    fName: name,
    fTitle: name + [...(counter ? [counter.name] : []), ...lengths].map((length) => `[${length}]`).join(''),
    fLen: lengths.reduce((product, length) => product * length, 1),
    fLenType: ARRAYS[field.type].BYTES_PER_ELEMENT,
    fIsUnsigned: Number(letter !== letter.toUpperCase()),
  };
}

function draftBranch(written: WrittenBranch, leaf: Draft, starts: readonly number[]): Draft {
  const { field, name, kind, positions, sizes, plainBytes } = written;
  const { type, list } = field;
  const [letter, typeName] = TYPES[type];
  const title = (usual: string): string => (name === field.name ? usual : titleKeeping(field.name));
  // ROOT's arrays have room for the basket that would be filled next.
  const slots = Math.max(10, starts.length);
  const padded = (numbers: readonly number[]): number[] => Array.from({ length: slots }, (_, i) => numbers[i] ?? 0);
  const branch = {
    fName: name,
    fFillStyle: 1001,
    fCompress: COMPRESSION_SETTING,
    fBasketSize: BASKET_BYTES,
    fWriteBasket: positions.length,
    fEntryNumber: starts.at(-1),
    fEntries: starts.at(-1),
    fTotBytes: plainBytes,
    fZipBytes: sum(sizes),
    fMaxBaskets: slots,
    fBasketBytes: padded(sizes),
    fBasketEntry: padded(starts),
    fBasketSeek: padded(positions),
    fEntryOffsetLen: kind === 'fixed' ? 0 : ENTRY_OFFSET_LENGTH,
    fLeaves: [leaf],
  };
  if (kind !== 'object')
    return { className: 'TBranch', ...branch, fBits: BRANCH_BITS, fTitle: title(`${leaf.fTitle}/${letter}`) };
  // ROOT's normal form of a name has a space between two closing brackets.
  const fClassName = dimensionsOf(field).reduce<string>((inner) => `vector<${inner.replace(/>$/, '> ')}>`, typeName);
  return {
    className: 'TBranchElement',
    ...branch,
    fBits: OWNING_BITS,
    fTitle: title(name),
    fClassName,
    // The checksum of a class without members of its own comes from its name alone.
    fCheckSum: Buffer.from(fClassName).reduce((checksum, byte) => (3 * checksum + byte) >>> 0, 0),
    fClassVersion: list ? 6 : 2,
    fID: -1,
    fType: list ? 0 : -1,
    fStreamerType: -1,
  };
}
