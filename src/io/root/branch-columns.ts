// Works out which columns a branch holds and how its entries are laid out, from its leaves and its class.
import type { NumericType } from '../../table/column.ts';
import {
  type CoordinatePlace,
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
import { CODE, OBJECT_HEADER_BYTES, type Streamer } from './streamer.ts';

export interface BranchColumn {
  /** What follows the name of the branch in the name of the column: nothing, `.leaf` or `.member`. */
  suffix: string;
  /** The leaf that holds the column, if the branch is a plain list of leaves. */
  leaf?: RootObject;
  /** The layout, or else the name of the type that cannot be read. */
  layout: EntryLayout | string;
}

const only = (layout: EntryLayout | string): BranchColumn[] => [{ suffix: '', layout }];

export function columnsOfBranch(branch: RootObject, streamers: readonly Streamer[]): BranchColumn[] {
  if (branch.className === 'TBranch') return leafColumns(branch.items('fLeaves'));
  if (branch.className === 'TBranchElement') return elementColumns(branch, streamers);
  if (branch.items('fBranches').length > 0) return [];
  const className = branch.text('fClassName');
  // A TBranchObject may start each entry with the name of the class, between its length and a zero.
  const before = branch.items('fLeaves')[0]?.number('fVirtual', 0) ? className.length + 2 : 0;
  const columns = branch.className === 'TBranchObject' && vectorColumns(className, streamers, { before });
  return columns || only(className || branch.className);
}

// Branches with a list of leaves, such as `x/F:n/I:y[n]/D`.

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

/** The fixed lengths in the title of a leaf: 2 and 3 for both `x[2][3]` and `x[n][2][3]`. */
function fixedLengthsOf(leaf: RootObject): number[] {
  const declaration = leaf.text('fTitle').split('/')[0];
  const lengths = [...declaration.matchAll(/\[\s*(\d+)\s*\]/g)].map(([, length]) => Number(length));
  const total = Math.max(1, leaf.number('fLen'));
  if (lengths.reduce((product, length) => product * length, 1) === total) return lengths;
  // Older versions of ROOT replace the title of a packed number by its range, so only the total is known.
  return total > 1 ? [total] : [];
}

/** The leaves of a branch follow each other in every entry. */
function leafColumns(leaves: readonly RootObject[]): BranchColumn[] {
  const counter = leaves.find((leaf) => leaf.object('fLeafCount'))?.object('fLeafCount');
  // The start and the end become undefined at the first leaf whose size does not follow from that one counter.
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
    if (!item) return { suffix, leaf, layout: leaf.className };
    if (!start || (!end && start[1] + count[1] > 0)) {
      return { suffix, leaf, layout: `${item.type} in a leaf list with several variable lengths` };
    }
    const lengths = item.type === 'text' ? [] : fixedLengthsOf(leaf);
    return { suffix, leaf, layout: withLengths({ item, list: false, size: end, start, count }, lengths) };
  });
}

/** Declares that the values form an array with these fixed lengths, inside the variable length if there is one. */
function withLengths(layout: EntryLayout, lengths: readonly number[]): EntryLayout {
  const isVariable = layout.count[1] > 0;
  const innerLengths = isVariable ? lengths : lengths.slice(1);
  return { ...layout, list: isVariable || lengths.length > 0, ...(innerLengths.length > 0 && { innerLengths }) };
}

// Branches that hold an object, a container, or one member of a split object.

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
  // A whole object has its header only if its class has its own code for writing, which the kind -1 stands for.
  const columns = vectorColumns(className, streamers, { headerless: kind >= 0 });
  return columns ?? containerColumns(className, streamers, false) ?? only(className);
}

/** A member of a split object, or of each object in a split collection. */
function memberColumns(branch: RootObject, inCollection: boolean, streamers: readonly Streamer[]): BranchColumn[] {
  const className = branch.text('fClassName');
  const versions = streamers.filter(({ name }) => name === className);
  const streamer =
    versions.find(({ checksum }) => checksum === branch.number('fCheckSum', 0) >>> 0) ??
    versions.find(({ version }) => version === branch.number('fClassVersion'));
  const element = streamer?.elements[branch.number('fID')];
  const { typeName = `a member of ${className}`, title = '', arrayLength = 0, dimensions = [] } = element ?? {};
  const unreadable = only(inCollection ? `${typeName} in each object of a collection` : typeName);
  const repeated = (length: number): Linear => (inCollection ? [0, length] : [length, 0]);
  const code = branch.number('fStreamerType');

  if (code < CODE.countedArray || code === CODE.string) {
    const isArray = code > CODE.fixedArray && code < CODE.countedArray;
    const item = itemOfCode(isArray ? code - CODE.fixedArray : code, title);
    // Without its description, the range of a Double32_t or a Float16_t is not known.
    if (!item || (!element && (item.storage === 'float32' || item.storage === 'mantissa'))) return unreadable;
    if (!isArray) return only(valuesAfter(0, item, repeated(1)));
    const length = Math.max(1, branch.items('fLeaves')[0]?.number('fLen') ?? 1);
    const isDescribed = dimensions.length > 0 && dimensions.reduce((product, each) => product * each) === length;
    return only(withLengths(valuesAfter(0, item, repeated(length)), isDescribed ? dimensions : [length]));
  }
  if (arrayLength > 0) return unreadable;
  if (code < CODE.object) {
    const item = inCollection ? undefined : itemOfCode(code - CODE.countedArray, title);
    // One byte tells whether the pointer to the array is null.
    return item ? only(valuesAfter(1, item, [0, 1])) : unreadable;
  }
  if (typeName === 'string') return only(valuesAfter(OBJECT_HEADER_BYTES, plain('text'), repeated(1)));
  const columns = vectorColumns(typeName, streamers, { list: inCollection });
  return columns ?? containerColumns(typeName, streamers, inCollection) ?? unreadable;
}

const CONTAINER = /^(?:std::|ROOT::(?:VecOps::)?)?(?:vector|RVec|list|deque|(?:unordered_)?(?:multi)?set)<(.*)>$/;

/** A sequence or a set that is stored whole. Its elements may be containers again. */
function containerColumns(
  typeName: string,
  streamers: readonly Streamer[],
  repeats: boolean,
): BranchColumn[] | undefined {
  let elementName = typeName;
  let containers = 0;
  for (let match = CONTAINER.exec(typeName); match; match = CONTAINER.exec(elementName)) {
    elementName = match[1].replace(/,ROOT::Detail::VecOps::RAdoptAllocator<.*/, '').trim();
    containers++;
  }
  if (containers === 0) return undefined;
  const item = itemOfName(elementName);
  if (item && widthOf(item) && containers === 1 && !repeats)
    return only({ ...valuesAfter(OBJECT_HEADER_BYTES + 4, item, [0, 1]), lengthAt: OBJECT_HEADER_BYTES });
  const nested = { list: true, start: [OBJECT_HEADER_BYTES, 0], count: [0, 1], containers, repeats } as const;
  if (item) return only({ ...nested, item });
  const coordinates = coordinatesOf(elementName, streamers);
  return coordinates?.map(({ suffix, item, ...coordinate }) => ({ suffix, layout: { ...nested, item, coordinate } }));
}

// Physics vectors that are not split. All objects of such a class have one size, so each coordinate has a fixed place.

const VECTOR_CLASS = /^(TVector[23]$|TLorentzVector$|ROOT::Math::(Lorentz|Displacement|Position)Vector)/;
const COORDINATES_CLASS = /^(TVector3$|ROOT::Math::\w+[234]D<)/;
const TOBJECT_BYTES = 10;

export const isPhysicsVector = (className: string): boolean => VECTOR_CLASS.test(className);

interface Coordinate extends CoordinatePlace {
  /** The members that lead to it, as in `.fP.fX`. */
  suffix: string;
  item: Item;
}

/** Gives undefined if the class is not a physics vector. */
function coordinatesOf(className: string, streamers: readonly Streamer[], isMember = false): Coordinate[] | undefined {
  const known = isMember ? COORDINATES_CLASS : VECTOR_CLASS;
  const streamer = known.test(className) ? streamers.find(({ name }) => name === className) : undefined;
  if (!streamer) return undefined;
  // A class that declares no version of its own has its checksum in the header too.
  const headerBytes = OBJECT_HEADER_BYTES + (className.startsWith('ROOT::') && streamer.version <= 1 ? 4 : 0);
  const found: Pick<Coordinate, 'suffix' | 'item' | 'offset'>[] = [];
  let objectBytes = headerBytes;
  for (const { name, code, typeName, title = '' } of streamer.elements) {
    const item = itemOfCode(code, title);
    const width = item && widthOf(item);
    if (name === 'TObject') {
      // A negative code means that the class was told to leave out its TObject.
      objectBytes += code < 0 ? 0 : TOBJECT_BYTES;
    } else if (item && width) {
      found.push({ suffix: `.${name}`, item, offset: objectBytes });
      objectBytes += width;
    } else {
      const inner = isMember ? undefined : coordinatesOf(typeName, streamers, true);
      if (!inner) return undefined;
      for (const { suffix, item, offset } of inner)
        found.push({ suffix: `.${name}${suffix}`, item, offset: objectBytes + offset });
      objectBytes += inner[0].objectBytes;
    }
  }
  return found.length > 0 ? found.map((coordinate) => ({ ...coordinate, objectBytes, headerBytes })) : undefined;
}

/** A column for each coordinate. An entry holds `before` bytes and then one physics vector, or a `list` of them. */
function vectorColumns(
  className: string,
  streamers: readonly Streamer[],
  { before = 0, headerless = false, list = false },
): BranchColumn[] | undefined {
  return coordinatesOf(className, streamers)?.map(({ suffix, item, offset, objectBytes, headerBytes }) => {
    const objectStart = before - (headerless ? headerBytes : 0);
    const layout: EntryLayout = {
      item,
      list,
      size: list ? [objectStart, objectBytes] : [objectStart + objectBytes, 0],
      start: [objectStart + offset, 0],
      count: list ? [0, 1] : [1, 0],
      stride: objectBytes,
    };
    return { suffix, layout };
  });
}
