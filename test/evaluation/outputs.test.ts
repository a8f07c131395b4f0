import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { needs, onPath } from '../support/needs.ts';
import { mva, mvaJson } from '../support/run.ts';
import { blobs } from '../training/support.ts';
import { reportBench } from './support.ts';

const { folder, write, train, report } = reportBench();
const data = blobs(1500);
const path = write({ ...data, '=1+1': data.y });
const at = (name) => join(folder, name);

const model = await train(path, { variables: ['x', '=1+1'] });
const command = ['evaluate', '-id', model.identifier, '-data', path];

test("basf2's flags are accepted, and the JSON beside the page is what --json prints", () => {
  const flags = ['-train', path, '-tree', 'tree', '-w', 'work', '-l', 'db', '-g', 'tag', '-n', '-a', 5];
  const result = mvaJson([...command, ...flags, '-out', at('flags.html')], { cwd: folder });
  expect(JSON.parse(readFileSync(at('flags.json'), 'utf8'))).toEqual(result);
  expect(result.classifiers[0].ks.signal).toMatchObject({ d: expect.any(Number), p: expect.any(Number) });
});

test('the terminal has the summary, and the page goes to reports/ by default', () => {
  const { stdout } = mva(command, { cwd: folder });
  expect(stdout).toMatch(/AUC 0\.\d+ ± 0\.\d+.*Asimov significance .* recommended.*Overtraining/s);
  expect(readdirSync(at('reports'))).toEqual(['model1.html', 'model1.json']);
});

test('the JSON never replaces a weightfile of the same name', async () => {
  const { outputs } = await report(model, path, { outputfile: model.identifier.replace(/json$/, 'html') });
  expect(outputs.json).toMatch(/\.report\.json$/);
  expect(readFileSync(model.identifier, 'utf8')).toBe(model.text);
});

test("a zip holds the page, the JSON and each plot's points, with no formula for a spreadsheet", async () => {
  const { auc, classifiers } = await report(model, path, { outputfile: at('all.zip') });
  const entries = Object.entries(unzipSync(readFileSync(at('all.zip'))));
  const files = Object.fromEntries(entries.map(([name, bytes]) => [name, strFromU8(bytes)]));
  expect(JSON.parse(files['report.json']).classifiers).toEqual(classifiers);
  const tables = Object.keys(files).filter((name) => name.endsWith('.csv'));
  expect(tables).toHaveLength(files['report.html'].match(/<figure style/g).length);
  const cells = tables.map((name) => files[name]).join('');
  expect(cells).toContain(`"'=1+1`);
  expect(cells).not.toMatch(/(^|,)"?=/m);

  const roc = [...files['plots/001-roc.csv'].matchAll(/"Test [^"]*",([^,]+),,([^,]+)/g)].map(([, x, y]) => [+x, +y]);
  const area = roc.slice(1).reduce((sum, [x, y], i) => sum + ((x - roc[i][0]) * (y + roc[i][1])) / 2, 0);
  expect(area).toBeCloseTo(auc.test, 3);
});

test('-c prints a PDF with its plots, and leaves nothing else behind', (context) => {
  needs(context, 'chromium');
  mvaJson([...command, '-c', '--label', 'Belle II', '-out', at('printed/talk.html')]);
  expect(readdirSync(at('printed'))).toEqual(['talk.html', 'talk.json', 'talk.pdf']);
  expect(readFileSync(at('printed/talk.pdf'), 'latin1')).toMatch(/^%PDF/);
  if (!onPath('pdftotext')) return;
  const words = spawnSync('pdftotext', [at('printed/talk.pdf'), '-'], { encoding: 'utf8' }).stdout;
  const plots = readFileSync(at('printed/talk.html'), 'utf8').match(/<figure style/g).length;
  // The label stands once under the title, and once in each plot that was drawn.
  expect(words.match(/Belle II/g)).toHaveLength(plots + 1);
});

test('a PDF without a browser, or an unknown extension, is refused before the work', (context) => {
  if (process.platform !== 'linux') context.skip('browsers are found outside the PATH here');
  const refusal = (name) => mva([...command, '-out', at(name)], { env: { PATH: folder } });
  expect(refusal('none.pdf')).toMatchObject({ status: 1, stderr: expect.stringMatching(/needs Chromium or Chrome/) });
  expect(refusal('none.tex').stderr).toMatch(/\.html, \.pdf or \.zip/);
  expect(existsSync(at('none.json'))).toBe(false);
});

test('the page does not grow with the number of events', async () => {
  const rename = ({ y, ...rest }) => ({ ...rest, '=1+1': y });
  const sizeFor = async (rows) => statSync((await report(model, write(rename(blobs(rows, 2))))).outputs.html).size;
  expect(Math.abs((await sizeFor(80_000)) - (await sizeFor(20_000)))).toBeLessThan(10_000);
});
