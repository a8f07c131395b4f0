// Translates UBJSON (Universal Binary JSON), in which XGBoost saves models by default, into the JSON text that XGBoost
// would have written. This is written by hand because that text must keep apart integers and floats, as in 1 and 1e+0,
// which the result of a general decoder does not.
import { MAX_NESTING, must } from '../../core/damage.ts';
import { Damage } from '../../core/errors.ts';
import { shortFloat } from '../../core/float32.ts';

const floatText = (value: number): string => (Number.isFinite(value) ? value.toExponential() : String(value));

/** For each marker of a number, its size in bytes and how it is read. All numbers are big-endian. */
const NUMBERS: Partial<Record<string, [size: number, read: (bytes: Buffer, at: number) => number | bigint | string]>> =
  {
    i: [1, (bytes, at) => bytes.readInt8(at)],
    U: [1, (bytes, at) => bytes.readUInt8(at)],
    I: [2, (bytes, at) => bytes.readInt16BE(at)],
    l: [4, (bytes, at) => bytes.readInt32BE(at)],
    L: [8, (bytes, at) => bytes.readBigInt64BE(at)],
    d: [4, (bytes, at) => floatText(shortFloat(bytes.readFloatBE(at)))],
    D: [8, (bytes, at) => floatText(bytes.readDoubleBE(at))],
  };

const WORDS: Partial<Record<string, string>> = { Z: 'null', T: 'true', F: 'false' };

export function ubjsonToJson(bytes: Buffer): string {
  let at = 0;

  /** Moves past some bytes, and returns where they start. */
  function take(size: number): number {
    must(size <= bytes.length - at, 'it ends too early, like a truncated copy');
    at += size;
    return at - size;
  }
  const nextMarker = (): string => String.fromCharCode(bytes[take(1)]);
  const accept = (marker: string): boolean => bytes[at] === marker.charCodeAt(0) && nextMarker() === marker;

  function readNumber(marker: string): string {
    const [size, read] = NUMBERS[marker] ?? [];
    if (!size || !read) throw new Damage(`its UBJSON has an unknown marker before byte ${at}`);
    return String(read(bytes, take(size)));
  }

  function readLength(): number {
    const length = Number(readNumber(nextMarker()));
    must(Number.isInteger(length) && length >= 0, () => `its UBJSON has the length ${length}`);
    must(length <= bytes.length - at, 'it ends too early, like a truncated copy');
    return length;
  }

  const readText = (length: number): string => JSON.stringify(bytes.toString('utf8', take(length), at));

  function readValue(marker: string, depth: number): string {
    if (marker === 'S' || marker === 'C') return readText(marker === 'S' ? readLength() : 1);
    if (marker !== '[' && marker !== '{') return WORDS[marker] ?? readNumber(marker);
    must(depth < MAX_NESTING, 'it is nested too deeply');
    // A container may state one type for all its items, and their number. If it states no number, it has a closer.
    const type = accept('$') ? nextMarker() : undefined;
    const count = accept('#') ? readLength() : undefined;
    must(type === undefined || type in NUMBERS, 'its UBJSON has a typed list of something other than numbers');
    const closer = marker === '[' ? ']' : '}';
    const items: string[] = [];
    while (count === undefined ? !accept(closer) : items.length < count) {
      const key = marker === '{' ? `${readText(readLength())}:` : '';
      items.push(key + readValue(type ?? nextMarker(), depth + 1));
    }
    return marker + items.join(',') + closer;
  }

  const text = readValue(nextMarker(), 0);
  must(at === bytes.length, 'more bytes follow the end of its UBJSON');
  return text;
}
