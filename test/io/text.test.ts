import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { info, loadModel } from '../../src/index.ts';
import { ROOT, scratchFolder } from '../support/run.ts';

const folder = scratchFolder();

const ENCODINGS = {
  'UTF-16 with CRLF, as PowerShell writes it': (text) =>
    Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'big-endian UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-8 with a byte-order mark': (text) => `\ufeff${text}`,
};

test.each(Object.keys(ENCODINGS))('a weightfile in %s is the same model', async (encoding) => {
  for (const name of ['version-1/forest.json', 'xgboost.json', 'lightgbm.txt']) {
    const [original, copy] = [join(ROOT, 'test/fixtures/weightfile', name), join(folder, 'copy')];
    writeFileSync(copy, ENCODINGS[encoding](readFileSync(original, 'utf8')));
    const scores = [];
    for (const path of [original, copy]) {
      const model = await loadModel(path, { fold_mode: 'average' });
      const columns = Object.fromEntries(model.variables.map((variable) => [variable, [-1, 0.2, 3]]));
      scores.push(await model.score(columns));
    }
    expect(scores[1]).toEqual(scores[0]);
    expect((await info({ files: [copy] })).files[0].kind).toBe('weightfile');
  }
});
