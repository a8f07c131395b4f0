// Writes drawings as the pages of a PDF, with vector shapes and embedded fonts (ISO 32000-1). The libraries for this
// would take a third of the whole install, and five kinds of shapes need little of them.
import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import { drawable, type Face, faceTraits, glyphOf, lettersByFace, subsetOf } from '../layout/fonts.ts';
import { MM_PER_PIXEL } from '../layout/frame.ts';
import type { PlacedText } from '../layout/heading.ts';
import { channelsOf, INK } from '../theme.ts';
import { MADE_BY } from './formats.ts';
import { type Drawing, type Path, type Point, piecesOf, pointOnText, type Shape } from './shapes.ts';

const POINTS_PER_PIXEL = (MM_PER_PIXEL / 25.4) * 72;

/** The numbered objects of a file. */
class PdfObjects {
  readonly #bodies: Buffer[] = [];

  /** Returns a reference to the object. */
  add(...parts: (string | Uint8Array)[]): string {
    return `${this.#bodies.push(Buffer.concat(parts.map((part) => Buffer.from(part))))} 0 R`;
  }

  addStream(content: string | Uint8Array, entries = ''): string {
    const packed = deflateSync(content);
    return this.add(`<< /Length ${packed.length} /Filter /FlateDecode ${entries}>>\nstream\n`, packed, '\nendstream');
  }

  /** The reference that an object will get if `count` others are added before it. */
  after(count: number): string {
    return `${this.#bodies.length + count + 1} 0 R`;
  }

  bytes(trailer: string): Uint8Array {
    const parts = [Buffer.from('%PDF-1.4\n%\xe2\xe3\xcf\xd3\n', 'latin1')];
    let offset = parts[0].length;
    const index = this.#bodies.map((body, i) => {
      const entry = `${String(offset).padStart(10, '0')} 00000 n \n`;
      parts.push(Buffer.concat([Buffer.from(`${i + 1} 0 obj\n`), body, Buffer.from('\nendobj\n')]));
      offset += parts[i + 1].length;
      return entry;
    });
    const size = index.length + 1;
    const table = `xref\n0 ${size}\n0000000000 65535 f \n${index.join('')}`;
    const end = `trailer\n<< /Size ${size} ${trailer} >>\nstartxref\n${offset}\n%%EOF\n`;
    return Buffer.concat([...parts, Buffer.from(table + end)]);
  }
}

/** The file has no date, so the same figures give the same bytes. */
export function pdfOf(drawings: readonly Drawing[]): Uint8Array {
  const objects = new PdfObjects();
  const info = objects.add(`<< /Subject (${MADE_BY}) /Producer (mva) >>`);
  const fonts = [...lettersByFace(drawings.flatMap(piecesOf))].map(
    ([face, letters]) =>
      `/${face} ${addFont(objects, face, [...new Set(letters.map((letter) => drawable(face, letter)))])}`,
  );
  const contents = drawings.map(({ height, shapes }) => {
    // The page is scaled to pixels, with y growing downwards as in the drawing.
    const scale = POINTS_PER_PIXEL.toFixed(6);
    return `${scale} 0 0 -${scale} 0 ${numbers(height * POINTS_PER_PIXEL)} cm 2 M\n${shapes.map(operators).join('\n')}`;
  });
  const opacities = [...new Set(contents.join().match(/(?<=\/Opacity)\d+/g))].map(
    (percent) => `/Opacity${percent} << /ca ${Number(percent) / 100} >>`,
  );
  const resources = objects.add(`<< /Font << ${fonts.join(' ')} >> /ExtGState << ${opacities.join(' ')} >> >>`);
  const streams = contents.map((content) => objects.addStream(content));
  const parent = objects.after(drawings.length);
  const pages = drawings.map(({ width, height }, i) => {
    const box = numbers(0, 0, width * POINTS_PER_PIXEL, height * POINTS_PER_PIXEL);
    return objects.add(
      `<< /Type /Page /Parent ${parent} /MediaBox [${box}] /Resources ${resources} /Contents ${streams[i]} >>`,
    );
  });
  objects.add(`<< /Type /Pages /Kids [${pages.join(' ')}] /Count ${pages.length} >>`);
  return objects.bytes(`/Root ${objects.add(`<< /Type /Catalog /Pages ${parent} >>`)} /Info ${info}`);
}

const numbers = (...values: number[]): string => values.map((value) => Number(value.toFixed(3))).join(' ');
const hex = (value: number): string => value.toString(16).padStart(4, '0');
const rgb = (color: string): string => numbers(...channelsOf(color).map((channel) => channel / 255));

const glyphFor = (face: Face, letter: string): readonly [number, number] =>
  glyphOf(face, drawable(face, letter)) ?? [0, 0];

/** A TrueType font whose codes are the numbers of its glyphs (section 9.7), with a map back to Unicode (9.10.3). */
function addFont(objects: PdfObjects, face: Face, letters: readonly string[]): string {
  const file = subsetOf(face, letters, { keepNumbers: true });
  // The name of a part of a font starts with six capitals that differ from part to part.
  const tag = String.fromCharCode(
    ...createHash('sha256')
      .update(file)
      .digest()
      .subarray(0, 6)
      .map((byte) => 65 + (byte % 26)),
  );
  const name = `/${tag}+${face}`;
  const descriptor = objects.add(
    `<< /Type /FontDescriptor /FontName ${name} /Flags 4 /ItalicAngle ${faceTraits(face).italic ? -12 : 0} /StemV 80`,
    ' /FontBBox [-600 -400 1800 1100] /Ascent 905 /Descent -212 /CapHeight 700',
    ` /FontFile2 ${objects.addStream(file, `/Length1 ${file.length} `)} >>`,
  );
  const glyphs = letters.map((letter) => glyphFor(face, letter));
  const font = objects.add(
    `<< /Type /Font /Subtype /CIDFontType2 /BaseFont ${name} /FontDescriptor ${descriptor} /CIDToGIDMap /Identity`,
    ' /CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >>',
    ` /W [${glyphs.map(([id, width]) => `${id} [${width}]`).join(' ')}] >>`,
  );
  const toUnicode = objects.addStream(
    [
      '/CIDInit /ProcSet findresource begin 12 dict begin begincmap',
      '/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def /CMapName /Adobe-Identity-UCS def',
      '/CMapType 2 def 1 begincodespacerange <0000> <ffff> endcodespacerange',
      ...letters.map((letter, i) => `1 beginbfchar <${hex(glyphs[i][0])}> <${hex(letter.charCodeAt(0))}> endbfchar`),
      'endcmap CMapName currentdict /CMap defineresource pop end end',
    ].join('\n'),
  );
  return objects.add(
    `<< /Type /Font /Subtype /Type0 /BaseFont ${name} /Encoding /Identity-H`,
    ` /DescendantFonts [${font}] /ToUnicode ${toUnicode} >>`,
  );
}

const pathOperators = (path: Path): string =>
  path.flatMap((points) => points.map((point, i) => `${numbers(...point)} ${i === 0 ? 'm' : 'l'}`)).join(' ');

function operators(shape: Shape): string {
  if ('path' in shape && shape.path.length === 0) return '';
  switch (shape.kind) {
    case 'stroke': {
      const pen = `${rgb(shape.color)} RG ${numbers(shape.width)} w [${numbers(...(shape.dash ?? []))}] 0 d`;
      return `${pen} ${pathOperators(shape.path)} ${shape.closed ? 's' : 'S'}`;
    }
    case 'fill': {
      const fill = `${rgb(shape.color)} rg ${pathOperators(shape.path)} f`;
      return shape.opacity === undefined ? fill : `q /Opacity${Math.round(100 * shape.opacity)} gs ${fill} Q`;
    }
    case 'dot':
      return `${rgb(shape.color)} rg ${circleOperators(shape.at, shape.radius)} f`;
    case 'text':
      return textOperators(shape);
    case 'clip':
      return `q ${pathOperators(shape.path)} W n\n${shape.shapes.map(operators).join('\n')}\nQ`;
  }
}

/** Each quarter of a circle is a Bézier curve whose handles are 0.5523 of the radius long. */
function circleOperators([x, y]: Point, radius: number): string {
  const quarters = [0, 1, 2, 3].map((quarter) => {
    const [cos, sin] = [Math.cos, Math.sin].map((of) => radius * of((quarter * Math.PI) / 2));
    const at = (along: number, aside: number): string =>
      numbers(x + along * cos - aside * sin, y + along * sin + aside * cos);
    return `${at(1, 0.5523)} ${at(0.5523, 1)} ${at(0, 1)} c`;
  });
  return `${numbers(x + radius, y)} m ${quarters.join(' ')}`;
}

function textOperators(text: PlacedText): string {
  const pieces = text.line.pieces.map(({ text: letters, face, size, x, rise }) => {
    const matrix = `${text.turned ? '0 -1 -1 0' : '1 0 0 -1'} ${numbers(...pointOnText(text, x, rise))}`;
    const codes = [...letters].map((letter) => hex(glyphFor(face, letter)[0]));
    return `/${face} ${numbers(size)} Tf ${matrix} Tm <${codes.join('')}> Tj`;
  });
  return `BT ${rgb(text.color ?? INK)} rg ${pieces.join(' ')} ET`;
}
