import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeFigureFile } from '../../src/plot/files.ts';
import { fileNamesOf } from '../../src/plot/page.ts';
import { svgOf } from '../../src/plot/pictures/svg.ts';
import { runIn, TABLES, usualAnalysis, writeTables } from '../analysis/support.ts';
import { reportBench } from '../evaluation/support.ts';
import { needs } from '../support/needs.ts';
import { mva, mvaJson, python } from '../support/run.ts';
import { blobs } from '../training/support.ts';
import { elementsOf, poppler, stackExample, textsOf } from './support.ts';

const { folder, write, train, report } = reportBench();
const at = (name) => join(folder, name);
const HOSTILE = '</text><script>alert("1")</script> & (\\';
const LOOK = { style: 'atlas', label: 'Internal, 13 TeV, 139 fb^-1' };

const data = blobs(1000);
const path = write({ ...data, [HOSTILE]: data.y });
const model = await train(path, { variables: ['x', HOSTILE] });

test('an SVG is well-formed, holds its labels as text, and refers to nothing outside itself', () => {
  const svg = svgOf(stackExample({ note: `${HOSTILE}\u0001` }), LOOK);
  const words = ['ATLAS', 'Internal', '√s = 13 TeV, 139 fb−1', 'm4ℓ [GeV]', 'Events / 1 GeV', 'Z→μ+μ−', `${HOSTILE} `];
  expect(textsOf(svg)).toEqual(expect.arrayContaining(words));
  const names = new Set(elementsOf(svg).map(({ name }) => name));
  expect([...names].sort().join(' ')).toBe('circle clipPath desc g path style svg text title tspan');
  expect(svg.match(/url\((?!#|data:)/)).toBeNull();
});

test('a PDF is one column wide, has a page for each figure, embeds its fonts and holds no bitmap', async (context) => {
  needs(context, 'poppler');
  const figures = [stackExample(), stackExample({ note: `${HOSTILE} ⟨x⟩` })];
  await writeFigureFile(at('two.pdf'), figures, LOOK, {});
  // 86 mm are 243.78 points.
  expect(poppler('pdfinfo', at('two.pdf'))).toMatch(/Pages: +2\n.*Page size: +243\.78 x/s);
  const fonts = poppler('pdffonts', at('two.pdf')).trim().split('\n').slice(2);
  expect(fonts).toEqual(Array(4).fill(expect.stringMatching(/TrueType .* yes yes yes/)));
  expect(poppler('pdfimages', '-list', at('two.pdf')).trim().split('\n')).toHaveLength(2);
  const text = poppler('pdftotext', '-raw', at('two.pdf'), '-').replace(/\s/g, '');
  for (const words of ['ATLAS Internal', 'Events / 1 GeV', 'Z→μ+μ−', 'm4ℓ [GeV]', `${HOSTILE} ⟨x⟩`]) {
    expect(text).toContain(words.replace(/\s/g, ''));
  }
});

test('the PNG shows what Poppler paints from the PDF, to the last letter', async (context) => {
  needs(context, 'poppler', 'python');
  const figure = stackExample({ remarks: ['$\\tilde\\chi^0_1 \\bar{B}$ #bf{bold} ⟨日⟩'], blinded: [[1, 2]] });
  for (const format of ['pdf', 'png']) await writeFigureFile(at(`same.${format}`), [figure], LOOK, {});
  poppler('pdftoppm', '-png', '-scale-to-x', '1440', '-scale-to-y', '-1', '-singlefile', at('same.pdf'), at('painted'));
  const { dpi, width, differing, inked } = python(
    `
import numpy as np
from PIL import Image, ImageFilter
ours, theirs = (Image.open(path) for path in given)
a, b = (np.asarray(one.convert('RGB').crop((0, 0, 1440, ours.height - 2)).filter(ImageFilter.BoxBlur(4)), float) for one in (ours, theirs))
answer(dict(dpi=ours.info['dpi'][0], width=ours.width, differing=(abs(a - b) > 70).sum(), inked=(a < 128).mean()))`,
    [at('same.png'), at('painted.png')],
  );
  expect((25.4 * width) / dpi).toBeCloseTo(86, 1);
  expect(inked).toBeGreaterThan(0.02);
  expect(differing).toBe(0);
});

test('a letter that the fonts lack is named', async () => {
  const warnings = [];
  const monitor = { warn: (message) => warnings.push(message) };
  for (const name of ['ok.svg', 'lacking.pdf'])
    await writeFigureFile(at(name), [stackExample({ note: '質量 é Ж' })], {}, monitor);
  expect(warnings).toEqual([expect.stringMatching(/lack '?質'?, '?量'?\. An SVG/)]);
});

test('evaluate writes each figure without a browser, under a name that holds no rank', () => {
  const flags = ['--figures', at('all'), '--style', 'CMS', '--label', 'Simulation, 13 TeV'];
  const command = ['evaluate', '-id', model.identifier, '-data', path, '-out', at('all.html'), ...flags];
  expect(mvaJson(command, { env: { PATH: folder } }).outputs.figures).toBe(at('all'));
  const names = readdirSync(at('all'));
  expect(names).toHaveLength(2 * readFileSync(at('all.html'), 'utf8').match(/<figure style/g).length);
  expect(names).toEqual(expect.arrayContaining(['roc.pdf', 'roc.svg', 'variable-x.pdf', 'correlations-signal.svg']));
  for (const name of names.filter((one) => one.endsWith('.svg'))) {
    expect(name).toMatch(/^[a-z][\w-]*\.svg$/);
    expect(textsOf(readFileSync(at(`all/${name}`), 'utf8'))).toEqual(
      expect.arrayContaining(['CMS', 'Simulation', '13 TeV']),
    );
  }
});

test("a rerun gives the same bytes, and never replaces another program's file", async (context) => {
  needs(context, 'sweeps');
  const command = [
    'importance',
    '-id',
    model.identifier,
    '--figures',
    at('gain'),
    '--figure_format',
    'png',
    'pdf',
    'svg',
  ];
  const bytesAfterRun = () =>
    mvaJson(command) && readdirSync(at('gain')).map((name) => readFileSync(at(`gain/${name}`), 'latin1'));
  const first = bytesAfterRun();
  expect(first).toHaveLength(3);
  expect(bytesAfterRun()).toEqual(first);

  mkdirSync(at('mine'));
  writeFileSync(at('mine/score.pdf'), '%PDF-1.4 drawn by hand');
  await expect(report(model, path, { figures: at('mine') })).rejects.toThrow(
    /score\.pdf exists and is not an earlier figure/,
  );
  expect(readdirSync(at('mine'))).toEqual(['score.pdf']);
});

test("run labels its own figures and its classifier's with the luminosity, and draws only what is missing", async () => {
  writeTables(at('analysis'), TABLES);
  const options = { style: 'atlas', label: '13 TeV', figures: at('analysis/figures'), figure_format: ['svg'] };
  await runIn(at('analysis'), usualAnalysis(), options);
  const { steps } = await runIn(at('analysis'), usualAnalysis(), options);
  expect(steps).toContainEqual({ name: 'evaluate bdt', reused: true });
  rmSync(join(options.figures, 'classifiers/bdt/roc.svg'));
  const { outputs } = await runIn(at('analysis'), usualAnalysis(), options);
  expect(outputs).toContain(join(options.figures, 'x-in-sr.svg'));
  for (const name of ['x-in-sr.svg', 'classifiers/bdt/roc.svg']) {
    const texts = textsOf(readFileSync(join(options.figures, name), 'utf8'));
    expect(texts).toEqual(expect.arrayContaining(['ATLAS', '√s = 13 TeV, 10 fb−1']));
  }
});

test.each([
  [['--figure_format', 'png'], /no effect without --figures/],
  [['--figures', at('f'), '--figure_format', 'jpg'], /one of .*pdf.*svg.*png/],
  [['--figures', path], /Cannot write/],
  [['--style', 'babar'], /one of .*atlas/],
])('a wrong option is refused before the work (%#)', (flags, message) => {
  const refusal = mva(['evaluate', '-id', model.identifier, '-data', path, '-out', at('refused.html'), ...flags]);
  expect(refusal).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  expect(existsSync(at('refused.html'))).toBe(false);
});

test('names differ, name their model, and do not depend on the order of the figures', () => {
  const headed = [['Score', 'bdt'], ['Score', 'mlp'], ['M'], ['m'], ['../Impact on μ'], ['質量']].map(
    ([title, heading]) => ({ figure: { title }, heading }),
  );
  const names = ['bdt-score', 'mlp-score', 'm', 'm-2', 'impact-on-mu', 'figure'];
  expect(fileNamesOf(headed)).toEqual(names);
  expect(fileNamesOf(headed.toReversed())).toEqual(names.toReversed());
});

test("no sheet of the report's PDF but the last is half empty", async (context) => {
  needs(context, 'chromium', 'poppler');
  await report(model, path, { outputfile: at('sheets.pdf'), observed: [path], spectators: ['z'] });
  const sheets = poppler('pdftotext', '-bbox', at('sheets.pdf'), '-').split('<page ').slice(1, -1);
  expect(sheets.length).toBeGreaterThan(4);
  const lowest = sheets.map((sheet) => Math.max(...[...sheet.matchAll(/yMax="([\d.]+)"/g)].map(([, y]) => Number(y))));
  // A4 is 842 points high.
  expect(Math.min(...lowest) / 842).toBeGreaterThan(0.6);
});
