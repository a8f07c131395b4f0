// Draws figures, and writes them in each format that is asked for.
import { listNames } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { writeWhole } from '../../io/output.ts';
import type { Figure } from '../figure.ts';
import { glyphOf } from '../layout/fonts.ts';
import type { Look } from '../style.ts';
import { drawingOf } from './drawing.ts';
import type { FigureFormat } from './formats.ts';
import { pdfOf } from './pdf.ts';
import { pngOf } from './png.ts';
import { type Drawing, piecesOf } from './shapes.ts';
import { drawingSvg } from './svg.ts';

/** A PDF gets a page for each figure. The other formats hold only one figure. */
export async function writePictures(
  files: readonly { path: string; format: FigureFormat }[],
  figures: readonly Figure[],
  look: Look,
  monitor: Monitor,
): Promise<void> {
  const drawings = figures.map((figure) => drawingOf(figure, look));
  if (files.some(({ format }) => format !== 'svg')) warnOfLackingLetters(drawings, monitor);
  const contents = { pdf: () => pdfOf(drawings), svg: () => drawingSvg(drawings[0]), png: () => pngOf(drawings[0]) };
  for (const { path, format } of files) await writeWhole(path, await contents[format]());
}

function warnOfLackingLetters(drawings: readonly Drawing[], monitor: Monitor): void {
  const lacking = drawings
    .flatMap(piecesOf)
    .flatMap(({ face, text }) => [...text].filter((letter) => !glyphOf(face, letter)));
  if (lacking.length === 0) return;
  monitor.warn?.(
    `The fonts of PDF and PNG figures lack ${listNames([...new Set(lacking)])}. An SVG figure shows any letter.`,
  );
}
