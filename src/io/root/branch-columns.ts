// Which columns a branch holds, from its leaves and its class.
import type { NumericType } from '../../table/column.ts';
import {
  type EntryLayout,
  type Item,
  itemOfCode,
  itemOfName,
  type Linear,
  packedItem,
  plain,
  valuesAfter,
  widthOf,
} from './layout.ts';
import type { RootObject } from './objects.ts';
import { CODE, type Streamer } from './streamer.ts';
import { coordinateColumns, OBJECT_HEADER } from './vector-objects.ts';

export interface BranchColumn {
  /** What follows the name of the branch: nothing, or `.leaf`. */
  suffix: string;
  /** Its place in a leaf list. */
  leaf?: number;
  /** The layout, or else the name of the type that cannot be read. */
  layout: EntryLayout | string;
}

/** The number of its items follows the header of a container. */
const CONTAINER_HEADER = OBJECT_HEADER + 4;

const only = (layout: EntryLayout | string): BranchColumn[] => [{ suffix: '', layout }];

export function columnsOfBranch(branch: RootObject, streamers: readonly Streamer[]): BranchColumn[] {
  if (branch.className === 'TBranch') return leafColumns(branch.items('fLeaves'));
  if (branch.className === 'TBranchElement') return elementColumns(branch, streamers);
  if (branch.items('fBranches').length > 0) return [];
  const className = branch.text('fClassName');
  // A TBranchObject may start each entry with the name of the class, between its length and a zero.
  const header = branch.items('fLeaves')[0]?.number('fVirtual', 0) ? className.length + 2 : 0;
  const coordinates = branch.className === 'TBranchObject' && coordinateColumns(className, streamers, header, false);
  return coordinates || only(className || branch.className);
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
  return parts.map(({ leaf, item, start, count }, index) => {
    const suffix = leaves.length > 1 ? `.${leaf.text('fName')}` : '';
    if (!item) return { suffix, layout: leaf.className };
    if (!start || (!end && start[1] + count[1] > 0)) {
      return { suffix, layout: `${item.type} in a leaf list with several variable lengths` };
    }
    const list = count[0] !== 1 || (item.storage === 'plain' && leaf.text('fTitle').endsWith('[1]'));
    return { suffix, leaf: index, layout: { item, list, size: end, start, count } };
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
  if (branch.number('fID') >= 0) return memberColumns(branch, COLLECTION_MEMBERS.includes(kind), streamers);
  const item = itemOfName(className);
  if (item) return only(valuesAfter(0, item, [1, 0]));
  // A whole object has its header only if the class writes itself, which is kind -1.
  const coordinates = coordinateColumns(className, streamers, kind < 0 ? 0 : -OBJECT_HEADER, false);
  return coordinates ?? containerColumns(className, streamers) ?? only(className);
}

/** A member of a split object, or of each object in a split collection. */
function memberColumns(branch: RootObject, inCollection: boolean, streamers: readonly Streamer[]): BranchColumn[] {
  const className = branch.text('fClassName');
  const versions = streamers.filter(({ name }) => name === className);
  const streamer =
    versions.find(({ checksum }) => checksum === branch.number('fCheckSum', 0) >>> 0) ??
    versions.find(({ version }) => version === branch.number('fClassVersion'));
  const element = streamer?.elements[branch.number('fID')];
  const { typeName = `a member of ${className}`, title = '', arrayLength = 0 } = element ?? {};
  const unreadable = only(inCollection ? `${typeName} in each object of a collection` : typeName);
  const repeated = (length: number): Linear => (inCollection ? [0, length] : [length, 0]);
  const code = branch.number('fStreamerType');

  if (code < CODE.countedArray || code === CODE.string) {
    const isArray = code > CODE.fixedArray && code < CODE.countedArray;
    const item = itemOfCode(isArray ? code - CODE.fixedArray : code, title);
    // Without its description, the range of a Double32_t or a Float16_t is not known.
    if (!item || (!element && (item.storage === 'float32' || item.storage === 'mantissa'))) return unreadable;
    const length = isArray ? Math.max(1, branch.items('fLeaves')[0]?.number('fLen') ?? 1) : 1;
    return only({ ...valuesAfter(0, item, repeated(length)), list: isArray || inCollection });
  }
  if (arrayLength > 0) return unreadable;
  if (code < CODE.object) {
    const item = inCollection ? undefined : itemOfCode(code - CODE.countedArray, title);
    // One byte tells whether the pointer to the array is null.
    return item ? only(valuesAfter(1, item, [0, 1])) : unreadable;
  }
  if (typeName === 'string') return only(valuesAfter(OBJECT_HEADER, plain('text'), repeated(1)));
  const columns = coordinateColumns(typeName, streamers, 0, inCollection);
  return columns ?? (inCollection ? undefined : containerColumns(typeName, streamers)) ?? unreadable;
}

const CONTAINER = /^(?:std::|ROOT::(?:VecOps::)?)?(?:vector|RVec|list|deque|(?:unordered_)?(?:multi)?set)<(.*)>$/;

/** A sequence or a set that is stored whole. */
function containerColumns(typeName: string, streamers: readonly Streamer[]): BranchColumn[] | undefined {
  const itemName = (CONTAINER.exec(typeName)?.[1] ?? '')
    .replace(/,ROOT::Detail::VecOps::RAdoptAllocator<.*/, '')
    .trim();
  const item = itemOfName(itemName);
  const columns = item
    ? [{ suffix: '', layout: valuesAfter(CONTAINER_HEADER, item, [0, 1]) }]
    : coordinateColumns(itemName, streamers, CONTAINER_HEADER, true);
  return columns?.map(({ suffix, layout }) => ({ suffix, layout: { ...layout, lengthAt: OBJECT_HEADER } }));
}
