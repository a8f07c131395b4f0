// The header of a .npy file: a Python dictionary that gives the type, the order and the shape of the array (numpy.lib.format).
import { must } from '../../core/damage.ts';
import { ARRAYS, type NumericType } from '../../table/column.ts';
import { productOf, type StoredType } from '../arrays.ts';
import { decodeUtf8OrWindows, textBeforeZero } from '../text.ts';

export interface NpyHeader {
  shape: number[];
  type: StoredType;
  /** Whether the first axis runs fastest, and not the last one. */
  fortranOrder: boolean;
}

/** A type such as `<f4`, or the members of a record. A member has a name (or a title and a name), a type and perhaps a shape. */
type Descr = string | [name: string | [string, string], type: Descr, shape?: number[]][];

const MAX_HEADER_BYTES = 2 ** 24;
const KINDS: Readonly<Record<string, string>> = { i: 'int', u: 'uint', f: 'float', M: 'int', m: 'int' };

/** `take` gives the next bytes of the file. Afterwards it stands at the first value. */
export async function readNpyHeader(take: (length: number) => Promise<Buffer>): Promise<NpyHeader> {
  const mark = await take(8);
  must(mark.toString('latin1', 0, 6) === '\x93NUMPY', 'an array does not start as NumPy writes it');
  const version = mark[6];
  const length = version === 1 ? (await take(2)).readUInt16LE() : (await take(4)).readUInt32LE();
  must(length <= MAX_HEADER_BYTES, `a header declares ${length} bytes`);
  const { descr, shape, fortran_order } = parseLiteral((await take(length)).toString(version < 3 ? 'latin1' : 'utf8'));
  must(
    shape.every((size) => Number.isSafeInteger(size) && size >= 0),
    'an array has an impossible shape',
  );
  return { shape, type: typeOfDescr(descr), fortranOrder: fortran_order && shape.length > 1 };
}

/** Rewrites Python's strings, tuples and truth values as JSON. No code is run. */
function parseLiteral(text: string): { descr: Descr; shape: number[]; fortran_order: boolean } {
  const words: Record<string, string> = { '(': '[', ')': ']', True: 'true', False: 'false' };
  const json = text.replace(
    /u?(['"])((?:\\.|(?!\1)[^\\])*)\1|[()]|True|False|(?<=\d)L|,(?=\s*[)\]}])/g,
    (token, quote, inner) => (quote ? JSON.stringify(inner.replace(/\\([\\'"])/g, '$1')) : (words[token] ?? '')),
  );
  return JSON.parse(json);
}

function typeOfDescr(descr: Descr): StoredType {
  if (typeof descr === 'string') return simpleType(descr);
  const record: StoredType = { kind: 'record', size: 0, members: [] };
  for (const [names, inner, shape] of descr) {
    const of = typeOfDescr(inner);
    // One Python object makes NumPy store the whole array as a pickle.
    if (of.kind === 'unreadable' && of.size === 0) return of;
    const type: StoredType = shape ? { kind: 'array', size: of.size * productOf(shape), shape, of } : of;
    const name = typeof names === 'string' ? names : names[1];
    // A member without a name is padding.
    if (name !== '') record.members.push({ name, offset: record.size, type });
    record.size += type.size;
  }
  return record;
}

/** The byte order, a letter for the kind, the size, and for a time its unit: `<f4`, `|b1`, `<M8[ns]`. */
function simpleType(descr: string): StoredType {
  const [, order, letter, digits, unit] = /^([<>|=]?)(\w)(\d*)(?:\[(\w+)\])?$/.exec(descr) ?? [];
  const size = Number(digits);
  const bigEndian = order === '>';
  must(letter, `an array has the unknown type ${descr}`);
  if (letter === 'O')
    return { kind: 'unreadable', size: 0, description: 'Python objects in a pickle, which could run code' };
  if (letter === 'b') return { kind: 'number', size, type: 'bool' };
  if (letter === 'S') return { kind: 'text', size, decode: (bytes) => decodeUtf8OrWindows(textBeforeZero(bytes)) };
  if (letter === 'U') return { kind: 'text', size: 4 * size, decode: (bytes) => decodeUtf32(bytes, bigEndian) };
  const type = `${KINDS[letter]}${8 * size}`;
  if (type === 'float16' || type in ARRAYS) return { kind: 'number', size, type: type as NumericType, bigEndian, unit };
  return { kind: 'unreadable', size, description: `NumPy's ${descr}` };
}

function decodeUtf32(bytes: Buffer, bigEndian: boolean): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4)
    text += String.fromCodePoint(bigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at));
  return text.replace(/\0+$/, '');
}
