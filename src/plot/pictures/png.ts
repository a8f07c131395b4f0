// Writes a drawing as PNG. The library resvg, which is WebAssembly, paints its SVG.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { drawable, lettersByFace, subsetOf } from '../layout/fonts.ts';
import { MM_PER_PIXEL } from '../layout/frame.ts';
import { MADE_BY } from './formats.ts';
import { type Drawing, piecesOf, pointOnText, type Shape } from './shapes.ts';
import { drawingSvg } from './svg.ts';

/** A column of 86 mm then has 425 dots per inch. */
const ZOOM = 3;
const DOTS_PER_METRE = Math.round((1000 * ZOOM) / MM_PER_PIXEL);
/** The signature and the header chunk. */
const HEADER_BYTES = 33;

let loading: Promise<void> | undefined;

export async function pngOf(drawing: Drawing): Promise<Uint8Array> {
  const { initWasm, Resvg } = await import('@resvg/resvg-wasm');
  loading ??= initWasm(readFile(createRequire(import.meta.url).resolve('@resvg/resvg-wasm/index_bg.wasm')));
  await loading;
  const painted = { ...drawing, shapes: drawing.shapes.flatMap(inPieces) };
  const fontBuffers = [...lettersByFace(piecesOf(painted))].map(([face, letters]) => subsetOf(face, letters));
  const painter = new Resvg(drawingSvg(painted), {
    font: { fontBuffers },
    fitTo: { mode: 'zoom', value: ZOOM },
  });
  const image = painter.render();
  const png = image.asPng();
  image.free();
  painter.free();

  const resolution = Buffer.alloc(9, 1);
  for (const offset of [0, 4]) resolution.writeUInt32BE(DOTS_PER_METRE, offset);
  const chunks = [await chunkOf('tEXt', Buffer.from(`Comment\0${MADE_BY}`)), await chunkOf('pHYs', resolution)];
  return Buffer.concat([png.subarray(0, HEADER_BYTES), ...chunks, png.subarray(HEADER_BYTES)]);
}

/** resvg confuses the faces of a text that has several, so each piece becomes a text of its own. */
function inPieces(shape: Shape): Shape[] {
  if (shape.kind !== 'text') return [shape];
  return shape.line.pieces.map((piece) => {
    const [x, y] = pointOnText(shape, piece.x, piece.rise);
    const text = [...piece.text].map((letter) => drawable(piece.face, letter)).join('');
    return { ...shape, x, y, align: 0, line: { ...shape.line, pieces: [{ ...piece, text, x: 0, rise: 0 }] } };
  });
}

async function chunkOf(type: string, data: Uint8Array): Promise<Uint8Array> {
  const [length, body] = [Buffer.alloc(4), Buffer.concat([Buffer.from(type), data])];
  length.writeUInt32BE(data.length);
  // This package is slow to load, and most reports have no PNG.
  const { crc32 } = await import('hash-wasm');
  return Buffer.concat([length, body, Buffer.from(await crc32(body), 'hex')]);
}
