// Builds dist/fonts/: the fonts of the figures, cut down to the alphabets of physics, and the widths of their letters.
// The packages that they come from take over 20 MB, so they are not dependencies.
import { cpSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';

const FOLDER = 'dist/fonts';
const FACES = { regular: '400Regular', italic: '400Regular_Italic', bold: '700Bold', boldItalic: '700Bold_Italic' };
/** Ranges of code points: Latin with its accents, and Cyrillic. */
const LETTERS = '20-17f 2c6-2dd 300-30c 400-45f';
/** Greek, punctuation, scripts, arrows and mathematics. */
const SYMBOLS = '370-3f5 2009-2044 2070-209c 20d7-20d7 2100-2138 2190-21d5 2200-22c6 25a0-25cf 27e8-27e9 fffd-fffd';

const facesOf = (family) =>
  Object.entries(FACES).map(([face, weight]) => ({
    name: `${family}-${face}`,
    source: `node_modules/@expo-google-fonts/${family.toLowerCase()}/${weight}/${family}_${weight}.ttf`,
    ranges: `${LETTERS} ${SYMBOLS}`,
  }));

const FONTS = [
  ...facesOf('Arimo'),
  ...facesOf('Tinos'),
  { name: 'DejaVuSans-regular', source: 'node_modules/dejavu-fonts-ttf/ttf/DejaVuSans.ttf', ranges: SYMBOLS },
];

const COPIES = {
  'harfbuzzjs/dist/harfbuzz-subset.wasm': `${FOLDER}/subset.wasm`,
  'harfbuzzjs/LICENSE': 'dist/licences/harfbuzzjs.txt',
  '@expo-google-fonts/arimo/LICENSE_FONT': 'dist/licences/Arimo.txt',
  '@expo-google-fonts/tinos/LICENSE_FONT': 'dist/licences/Tinos.txt',
  'dejavu-fonts-ttf/LICENSE': 'dist/licences/DejaVu.txt',
};

function lettersIn(range) {
  const [first, last] = range.split('-').map((digits) => Number.parseInt(digits, 16));
  return Array.from({ length: last - first + 1 }, (_, i) => String.fromCodePoint(first + i));
}

export async function buildFonts() {
  const index = `${FOLDER}/glyphs.json`;
  if (existsSync(index) && statSync(index).mtimeMs > statSync('scripts/fonts.js').mtimeMs) return;
  for (const [source, copy] of Object.entries(COPIES)) cpSync(`node_modules/${source}`, copy);
  const [{ default: subsetFont }, harfbuzz] = await Promise.all([import('subset-font'), import('harfbuzzjs')]);
  const glyphs = {};
  for (const { name, source, ranges } of FONTS) {
    const letters = ranges.split(' ').flatMap(lettersIn);
    // Without kerning and ligatures, the width of a text is the sum of the widths of its letters in every viewer.
    const options = { noHinting: true, dropTables: ['GSUB', 'GPOS', 'GDEF', 'kern', 'MATH'] };
    const bytes = await subsetFont(readFileSync(source), letters.join(''), options);
    writeFileSync(`${FOLDER}/${name}.ttf`, bytes);
    const face = new harfbuzz.Face(new harfbuzz.Blob(bytes));
    const font = new harfbuzz.Font(face);
    glyphs[name] = {};
    for (const letter of letters) {
      const id = font.nominalGlyph(letter.codePointAt(0));
      if (id) glyphs[name][letter] = [id, Math.round((1000 * font.glyphHAdvance(id)) / face.upem)];
    }
  }
  writeFileSync(index, JSON.stringify(glyphs));
}
