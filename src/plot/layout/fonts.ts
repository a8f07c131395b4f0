// The fonts of the figures. Arimo has the widths of Helvetica, Tinos has those of Times, and DejaVu Sans supplies the
// symbols that they lack. scripts/fonts.js prepares the files.
import { readFileSync } from 'node:fs';
import { packagePath } from '../../core/assets.ts';

export type Family = 'Arimo' | 'Tinos';

/** One font file. */
export type Face = `${Family | 'DejaVuSans'}-${'regular' | 'italic' | 'bold' | 'boldItalic'}`;

/** For each face and letter: the number of the glyph, and its width in thousandths of the font size. */
type Glyphs = Record<Face, Record<string, readonly [id: number, width: number] | undefined>>;

const SYMBOL_FACE = 'DejaVuSans-regular';

/** The lists for CSS, in which fonts of the same widths follow ours. */
export const FONT_LISTS = {
  Arimo: "Arimo, Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif",
  Tinos: "Tinos, Times, 'Times New Roman', 'Liberation Serif', 'DejaVu Sans', serif",
  DejaVuSans: "'DejaVu Sans', sans-serif",
};

const readFontFile = (name: string): Uint8Array => readFileSync(packagePath('dist', 'fonts', name));

let glyphs: Glyphs | undefined;

export function glyphOf(face: Face, letter: string): readonly [id: number, width: number] | undefined {
  glyphs ??= JSON.parse(new TextDecoder().decode(readFontFile('glyphs.json'))) as Glyphs;
  return glyphs[face][letter];
}

/** The letter itself or, if the face lacks it, the sign that stands for an unknown one. */
export const drawable = (face: Face, letter: string): string => (glyphOf(face, letter) ? letter : '\ufffd');

/** The face that draws a letter. A letter that no face has, such as a Chinese one, is given to the face for symbols. */
export function faceFor(letter: string, family: Family, { bold = false, italic = false }): Face {
  const face: Face = `${family}-${bold ? (italic ? 'boldItalic' : 'bold') : italic ? 'italic' : 'regular'}`;
  return glyphOf(face, letter) ? face : SYMBOL_FACE;
}

/** Every face that a text in this family can need. */
export const facesOf = (family: Family): Face[] => [
  ...(['regular', 'italic', 'bold', 'boldItalic'] as const).map((traits): Face => `${family}-${traits}`),
  SYMBOL_FACE,
];

export function faceTraits(face: Face): { family: keyof typeof FONT_LISTS; bold: boolean; italic: boolean } {
  const family = face.split('-')[0] as keyof typeof FONT_LISTS;
  return { family, bold: face.includes('bold'), italic: /italic/i.test(face) };
}

/** The letters that each face has to draw. */
export function lettersByFace(pieces: readonly { face: Face; text: string }[]): Map<Face, string[]> {
  const texts = new Map<Face, string>();
  for (const { face, text } of pieces) texts.set(face, (texts.get(face) ?? '') + text);
  return new Map([...texts].map(([face, text]) => [face, [...new Set(text)].sort()]));
}

/** A rule of CSS that holds the font itself: all of it, or only some letters. */
export function fontRule(face: Face, letters?: readonly string[]): string {
  const { family, bold, italic } = faceTraits(face);
  const bytes = Buffer.from(letters ? subsetOf(face, letters) : readFontFile(`${face}.ttf`));
  const traits = `font-weight:${bold ? 'bold' : 'normal'};font-style:${italic ? 'italic' : 'normal'}`;
  const source = `url(data:font/ttf;base64,${bytes.toString('base64')})`;
  return `@font-face{font-family:${FONT_LISTS[family].split(',')[0]};${traits};src:${source}}`;
}

/** The functions of HarfBuzz's subsetter, whose arguments and results are addresses and sizes. */
type Subsetter = Record<string, (...values: number[]) => number> & { memory: WebAssembly.Memory };

const [READ_ONLY, KEEP_GLYPH_NUMBERS] = [1, 2];

let subsetter: Subsetter | undefined;
/** The address of each face that the subsetter has read. */
const loaded = new Map<Face, number>();

function startSubsetter(): Subsetter {
  const module = new WebAssembly.Module(new Uint8Array(readFontFile('subset.wasm')));
  const hb = new WebAssembly.Instance(module).exports as Subsetter;
  hb._initialize();
  return hb;
}

function load(hb: Subsetter, face: Face): number {
  const whole = readFontFile(`${face}.ttf`);
  const address = hb.malloc(whole.length);
  new Uint8Array(hb.memory.buffer).set(whole, address);
  return hb.hb_face_create(hb.hb_blob_create(address, whole.length, READ_ONLY, 0, 0), 0);
}

/** A TrueType file with only the given letters. It is larger if their glyphs keep their numbers, as a PDF needs. */
export function subsetOf(face: Face, letters: readonly string[], { keepNumbers = false } = {}): Uint8Array {
  subsetter ??= startSubsetter();
  const hb = subsetter;
  const whole = loaded.get(face) ?? load(hb, face);
  loaded.set(face, whole);
  const request = hb.hb_subset_input_create_or_fail();
  if (keepNumbers) hb.hb_subset_input_set_flags(request, KEEP_GLYPH_NUMBERS);
  for (const letter of letters) hb.hb_set_add(hb.hb_subset_input_unicode_set(request), letter.codePointAt(0) ?? 0);
  const subset = hb.hb_subset_or_fail(whole, request);
  const blob = hb.hb_face_reference_blob(subset);
  const start = hb.hb_blob_get_data(blob, 0);
  const bytes = new Uint8Array(hb.memory.buffer).slice(start, start + hb.hb_blob_get_length(blob));
  hb.hb_blob_destroy(blob);
  hb.hb_face_destroy(subset);
  hb.hb_subset_input_destroy(request);
  return bytes;
}
