// Which columns a branch holds, from its leaves and its class.
import type { NumericType } from '../../table/column.ts';
import {
  type Item,
  itemOfCode,
  itemOfName,
  type Layout,
  type Linear,
  packedItem,
  plain,
  valuesAfter,
  widthOf,
} from './layout.ts';
import type { RootObject } from './objects.ts';
import { CODE, type Streamer } from './streamer.ts';

export interface BranchColumn {
  /** What follows the name of the branch: nothing, or `.leaf`. */
  suffix: string;
  /** The layout, or else the name of the type that cannot be read. */
  layout: Layout | string;
}

/** A byte count and a version precede each object and each container. */
const OBJECT_HEADER = 6;

export function columnsOfBranch(branch: RootObject, streamers: readonly Streamer[]): BranchColumn[] {
  if (branch.className === 'TBranch') return leafColumns(branch.items('fLeaves'));
  if (branch.className === 'TBranchElement') return elementColumns(branch, streamers);
  return branch.items('fBranches').length > 0
    ? []
    : [{ suffix: '', layout: branch.text('fClassName') || branch.className }];
}

const LEAF_TYPES = new Map<string, [signed: NumericType, unsigned: NumericType]>([
  ['TLeafO', ['bool', 'bool']],
  ['TLeafB', ['int8', 'uint8']],
  ['TLeafS', ['int16', 'uint16']],
  ['TLeafI', ['int32', 'uint32']],
  ['TLeafL', ['int64', 'uint64']],
  ['TLeafG', ['int64', 'uint64']],
  ['TLeafF', ['float32', 'float32']],
  ['TLeafD', ['float64', 'float64']],
]);

function itemOfLeaf(leaf: RootObject): Item | undefined {
  if (leaf.className === 'TLeafC') return plain('text');
  if (leaf.className === 'TLeafD32') return packedItem('float64', leaf.text('fTitle'));
  if (leaf.className === 'TLeafF16') return packedItem('float32', leaf.text('fTitle'));
  const type = LEAF_TYPES.get(leaf.className)?.[leaf.number('fIsUnsigned') ? 1 : 0];
  return type && plain(type);
}

/** The leaves of a branch follow each other in every entry. */
function leafColumns(leaves: readonly RootObject[]): BranchColumn[] {
  const counter = leaves.find((leaf) => leaf.object('fLeafCount'))?.object('fLeafCount');
  // Both are undefined from the first leaf on whose size does not follow from that one counter.
  let end: Linear | undefined = [0, 0];
  const parts = leaves.map((leaf) => {
    const item = itemOfLeaf(leaf);
    const ownCounter = leaf.object('fLeafCount');
    const length = item?.type === 'text' ? 1 : Math.max(1, leaf.number('fLen'));
    const count: Linear = ownCounter && item?.type !== 'text' ? [0, length] : [length, 0];
    const width = item && (ownCounter ?? counter) === counter ? widthOf(item) : undefined;
    const start = end;
    end = start && width ? [start[0] + count[0] * width, start[1] + count[1] * width] : undefined;
    return { leaf, item, start, count };
  });
  return parts.map(({ leaf, item, start, count }) => {
    const suffix = leaves.length > 1 ? `.${leaf.text('fName')}` : '';
    if (!item) return { suffix, layout: leaf.className };
    if (!start || (!end && start[1] + count[1] > 0)) {
      return { suffix, layout: `${item.type} in a leaf list with several variable lengths` };
    }
    const list = count[0] !== 1 || (item.storage === 'plain' && leaf.text('fTitle').endsWith('[1]'));
    return { suffix, layout: { item, list, size: end, start, count } };
  });
}

/** The `fType` of a branch that holds the length of a split collection, and of one that holds a member of its objects. */
const COLLECTIONS = [3, 4];
const COLLECTION_MEMBERS = [31, 41];

function elementColumns(branch: RootObject, streamers: readonly Streamer[]): BranchColumn[] {
  const kind = branch.number('fType');
  if (COLLECTIONS.includes(kind)) return [{ suffix: '_', layout: valuesAfter(0, plain('int32'), [1, 0]) }];
  if (branch.items('fBranches').length > 0 || kind === 1 || kind === 2) return [];

  const className = branch.text('fClassName');
  const id = branch.number('fID');
  if (id < 0) {
    const item = itemOfName(className);
    return [{ suffix: '', layout: item ? valuesAfter(0, item, [1, 0]) : (containerLayout(className) ?? className) }];
  }
  const versions = streamers.filter(({ name }) => name === className);
  const streamer =
    versions.find(({ checksum }) => checksum === branch.number('fCheckSum', 0) >>> 0) ??
    versions.find(({ version }) => version === branch.number('fClassVersion'));
  const { typeName = `a member of ${className}`, title = '', arrayLength = 0 } = streamer?.elements[id] ?? {};
  const code = branch.number('fStreamerType');
  const inCollection = COLLECTION_MEMBERS.includes(kind);
  const repeated = (length: number): Linear => (inCollection ? [0, length] : [length, 0]);
  const length = Math.max(1, branch.items('fLeaves')[0]?.number('fLen') ?? 1);

  let layout: Layout | undefined;
  if (code < CODE.countedArray || code === CODE.string) {
    const isArray = code > CODE.fixedArray && code < CODE.countedArray;
    const item = itemOfCode(isArray ? code - CODE.fixedArray : code, title);
    const known = streamer || (item?.storage !== 'float32' && item?.storage !== 'mantissa');
    if (item && known)
      layout = { ...valuesAfter(0, item, repeated(isArray ? length : 1)), list: isArray || inCollection };
  } else if (code < CODE.object) {
    // One byte tells whether the pointer to the array is null.
    const item = itemOfCode(code - CODE.countedArray, title);
    if (item && !inCollection && arrayLength === 0) layout = valuesAfter(1, item, [0, 1]);
  } else if (arrayLength === 0) {
    if (typeName === 'string') layout = valuesAfter(OBJECT_HEADER, plain('text'), repeated(1));
    else if (!inCollection) layout = containerLayout(typeName);
  }
  return [{ suffix: '', layout: layout ?? (inCollection ? `${typeName} in each object of a collection` : typeName) }];
}

/** The type of the items of a sequence or a set. */
function containedType(typeName: string): string | undefined {
  const containers = /^(?:std::|ROOT::(?:VecOps::)?)?(?:vector|RVec|list|deque|(?:unordered_)?(?:multi)?set)<(.*)>$/;
  return containers
    .exec(typeName)?.[1]
    .replace(/,ROOT::Detail::VecOps::RAdoptAllocator<.*/, '')
    .trim();
}

/** A header, the number of items, and the items. */
function containerLayout(typeName: string): Layout | undefined {
  const item = itemOfName(containedType(typeName) ?? '');
  return item && { ...valuesAfter(OBJECT_HEADER + 4, item, [0, 1]), lengthAt: OBJECT_HEADER };
}
