// Reads the text of a weightfile, which may lie inside a ROOT or gzip file, and recognises its format.
import { readFile, stat } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { reading, withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import { readFirstBytes } from '../io/files/ranges.ts';
import { writeWhole } from '../io/output.ts';
import { decodeText, utf16Decoder } from '../io/text.ts';
import { LOOKALIKES, WEIGHTFILE_FORMATS, type WeightfileFormat } from './formats.ts';

export interface WeightfileDocument {
  path: string;
  text: string;
  format: WeightfileFormat;
}

/** A larger file does not fit into one JavaScript string. */
const MAX_BYTES = 500e6;

/** Reads the start of a file as text. Unless it is UTF-16, it has one character for each byte. */
async function peek(path: string): Promise<string> {
  const head = await readFirstBytes(path, 128);
  return utf16Decoder(head)?.decode(head) ?? Buffer.from(head).toString('latin1');
}

const isRoot = (head: string): boolean => head.startsWith('root\0');
/** XGBoost's binary form of JSON starts with a brace and the type of the length of the first key. */
const isUbjson = (head: string): boolean => /^\{[iUIlL]/.test(head);
const isGzip = (head: string): boolean => head.startsWith('\x1f\x8b');

/** Tells a weightfile from a data file, without reading the whole file. */
export async function looksLikeWeightfile(path: string): Promise<boolean> {
  const head = await peek(path);
  if (isRoot(head)) return (await (await import('./basf2/root-form.ts')).findBasf2Key(path)) !== undefined;
  return isGzip(head)
    ? /\.(xml|json|ubj)\.gz$/.test(path)
    : /^(\xef\xbb\xbf)?\s*(\{|<\?xml|<method|tree\r?\nversion=)/i.test(head);
}

export async function readDocument(path: string): Promise<WeightfileDocument> {
  const head = await peek(path);
  if (isRoot(head)) return recognise(await (await import('./basf2/root-form.ts')).readBasf2Root(path), path);
  const { size } = await withFileErrors('read', path, () => stat(path));
  if (size > MAX_BYTES) throw new MvaError(`${path} is too large for a weightfile. Is it a data file?`);
  const bytes = await withFileErrors('read', path, () => readFile(path));
  const content = isGzip(head) ? unzip(bytes, path) : bytes;
  if (!isUbjson(content.toString('latin1', 0, 4))) return recognise(decodeText(content), path, head);
  const { ubjsonToJson } = await import('./xgboost/ubjson.ts');
  return recognise(
    reading(path, () => ubjsonToJson(content)),
    path,
  );
}

function unzip(bytes: Buffer, path: string): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_BYTES });
  } catch {
    throw new MvaError(`${path} is damaged or too large: it cannot be decompressed.`);
  }
}

export function recognise(content: string, path: string, head = content): WeightfileDocument {
  const text = content.trimStart();
  const format = WEIGHTFILE_FORMATS.find(({ signature }) => signature.test(text));
  if (format) return { path, text, format };
  const advice =
    LOOKALIKES.find(([pattern]) => pattern.test(head))?.[1] ??
    "Its start fits none of mva's JSON, basf2, TMVA XML, XGBoost JSON or UBJSON, and LightGBM text.";
  throw new MvaError(`${path} is not a weightfile that mva reads. ${advice}`);
}

/** Writes a weightfile. If the name ends in .root, the text is stored inside a ROOT file, as basf2 stores it. */
export async function writeDocument(path: string, text: string): Promise<void> {
  await (path.endsWith('.root')
    ? (await import('./basf2/root-form.ts')).writeBasf2Root(path, text)
    : writeWhole(path, text));
}
