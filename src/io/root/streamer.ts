// A streamer info describes how one version of one class is serialised.

export interface Streamer {
  name: string;
  /** The version of the class. It is negative if the description fits every version. */
  version: number;
  checksum: number;
  elements: StreamerElement[];
}

/** A base class (its `typeName` is `BASE`) or a member. */
export interface StreamerElement {
  name: string;
  typeName: string;
  /** One of `CODE`. For an array it is the code for that kind of array plus the code of its items. */
  code: number;
  /** The comment in the C++ source, which holds the range of a Double32_t. */
  title?: string;
  /** The number of items in a fixed array, and its length in each dimension. */
  arrayLength?: number;
  dimensions?: number[];
  /** The member that holds the length of a counted array. */
  countName?: string;
}

/** ROOT's `TVirtualStreamerInfo::EReadWrite`. */
export const CODE = {
  base: 0,
  int8: 1,
  int16: 2,
  int32: 3,
  float32: 5,
  counter: 6,
  charPointer: 7,
  float64: 8,
  double32: 9,
  bits: 15,
  int64: 16,
  float16: 19,
  fixedArray: 20,
  countedArray: 40,
  object: 61,
  any: 62,
  /** A pointer to an object that is never null. */
  certainPointer: 63,
  objectPointer: 64,
  string: 65,
  tObject: 66,
  tNamed: 67,
  anyPointer: 69,
  container: 300,
  stdString: 365,
  custom: 500,
} as const;

const NUMBER_WIDTHS = [0, 1, 2, 4, 8, 4, 4, 0, 8, 4, 1, 1, 2, 4, 8, 4, 8, 8, 1, 3];

/** The stored bytes of the basic type with this code, or 0 if it is no number. */
export const numberWidth = (code: number): number => NUMBER_WIDTHS[code] ?? 0;

/** Each object and each container starts with the count of its bytes and its version. */
export const OBJECT_HEADER_BYTES = 6;
/** This bit in the version of a container means that it stores its objects member by member. */
export const MEMBERWISE_FLAG = 0x4000;
/** This bit marks the word that holds the length of an object. */
export const BYTE_COUNT_FLAG = 0x40000000;
/** A class is given by this tag and its name, and afterwards by the flag and the position of that tag. */
export const NEW_CLASS_TAG = 0xffffffff;
export const CLASS_FLAG = 0x80000000;
/** This is added to every position in a reference, so that none is taken for a null pointer. */
export const TAG_OFFSET = 2;
/** A TObject with this bit is followed by the two-byte number of a process. */
export const REFERENCED_BIT = 0x10;
