import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { blobs, table } from '../training/support.ts';
import { emptyPlots, inBrowser, layoutFaults } from './browser.ts';
import { reportBench } from './support.ts';

const { write, train, report } = reportBench();
const HOSTILE = '</script><img src=x onerror=alert(1)>';
const LINK = '<a href=//x>b</a> &amp; x^2';

async function expectSound(page, problems) {
  expect(await emptyPlots(page)).toEqual([]);
  expect(await layoutFaults(page)).toEqual([]);
  expect(problems).toEqual([]);
}

/** The printed number is the library's, to the digits that are shown. */
function expectShown(text, value) {
  const [digits] = text.replace('−', '-').replaceAll(',', '').split(/[ %]/);
  if (value === null) return expect(digits).toBe('–');
  const [mantissa, exponent = 0] = digits.split('e');
  const lastPlace = 10 ** (exponent - (mantissa.split('.')[1]?.length ?? 0));
  expect(Math.abs(digits - value)).toBeLessThanOrEqual(0.5001 * lastPlace);
}

test("offline, every plot draws, the slider shows the library's numbers, and names stay text", async (context) => {
  needs(context, 'chromium');
  const { x, y, z, ...rest } = blobs(3000);
  const file = write({ ...rest, x, [HOSTILE]: y, [LINK]: z.map((value) => Math.max(-2, Math.min(2, value))) });
  const options = { variables: ['x', HOSTILE], weight_variable: 'w' };
  const models = [
    await train(file, { ...options, spectators: [LINK] }),
    await train(file, { ...options, method: 'FastBDT' }),
  ];
  const { outputs, optimisation } = await report(models, file, {
    observed: [file],
    label: '<b>Lab',
    names: ['<i>', 'b'],
  });

  await inBrowser(outputs.html, async (page, problems) => {
    const slider = page.locator('.slider').first();
    const { scan, recommended } = optimisation;
    expect(scan[await slider.locator('input').inputValue()]).toEqual(recommended);
    for (const stop of [0, scan.length >> 1, scan.length - 1]) {
      await slider.locator('input').fill(String(stop));
      const { cut, signal, background, ...at } = scan[stop];
      const yields = [cut, signal.yield, background.yield, 100 * signal.efficiency, background.effective_events];
      const expected = [...yields, at.s_over_b, at.s_over_sqrt_b, at.s_over_sqrt_s_plus_b, at.asimov, at.punzi];
      const shown = await slider.locator('dd').allTextContents();
      for (const [i, value] of expected.entries()) expectShown(shown[i], value);
      const [marked, stack] = await slider
        .locator('.plot')
        .evaluateAll((plots) => plots.map(({ data, layout }) => ({ data, layout })));
      expect(marked.layout.shapes[0].x0).toBe(cut);
      const drawn = stack.data[1].y.slice(0, -1).reduce((sum, height) => sum + height);
      expect(drawn).toBeCloseTo(signal.yield + background.yield, 0);
    }
    await slider.locator('input').fill('0');

    const labels = await page.locator('svg text').allTextContents();
    expect(labels).toEqual(expect.arrayContaining([HOSTILE, LINK, '<b>Lab']));
    expect(await page.getByRole('cell', { name: HOSTILE }).count()).toBeGreaterThan(0);
    expect(await page.locator('img, main a, main i').count()).toBe(0);

    const figure = page.locator('#variables figure', { hasText: `. ${HOSTILE}` });
    const [download] = await Promise.all([page.waitForEvent('download'), figure.getByRole('button').click()]);
    expect(download.suggestedFilename()).toMatch(/^[\w-]+\.svg$/);
    const svg = readFileSync(await download.path(), 'utf8');
    const parsed = await page.evaluate((source) => {
      const picture = new DOMParser().parseFromString(source, 'image/svg+xml');
      return [
        picture.querySelectorAll('img, script, parsererror').length,
        [...picture.querySelectorAll('text')].map((text) => text.textContent),
      ];
    }, svg);
    expect(parsed).toEqual([0, expect.arrayContaining([HOSTILE])]);
    await expectSound(page, problems);
  });
});

test('a multiclass model and a regression draw', async (context) => {
  needs(context, 'chromium');
  const data = blobs(1500);
  const file = write({
    ...data,
    kind: data.z.map((z, row) => (z > 0.5 ? 'tau' : ['pion', 'kaon'][data.isSignal[row]])),
  });
  const classes = await train(file, { variables: ['x', 'z'], target_variable: 'kind', method: 'FastBDT', nClasses: 3 });
  const fit = await train(file, { variables: ['isSignal'], target_variable: 'x', method: 'Regression' });
  await inBrowser((await report([classes, fit], file)).outputs.html, async (page, problems) => {
    expect(await page.locator('.title span').allTextContents()).toEqual(
      expect.arrayContaining(['ROC, one against the rest', 'Confusion matrix', 'Residuals', 'Bias against the target']),
    );
    await expectSound(page, problems);
  });
});

test('no text is clipped or covered with 60 variables of 80 characters and of any scale', async (context) => {
  needs(context, 'chromium');
  const stem = 'daughter_useCMSFrame_WeightedAverageMomentum_of_KSFWVariables_hso_FS1_cleanMask';
  const variables = Array.from({ length: 60 }, (_, i) => `${stem.slice(0, 78)}${i + 10}`);
  const file = write(
    table(400, (event, uniform, normal) => {
      const isSignal = Number(uniform() < 0.5);
      const values = variables.map((name, i) => [
        name,
        (normal() + isSignal / 3 + (i % 2) * 500) * 10 ** ((i % 15) - 7),
      ]);
      return { event, isSignal, ...Object.fromEntries(values) };
    }),
  );
  const { outputs } = await report(await train(file, { variables, spectators: [] }), file, {
    spectators: [variables[0]],
  });
  await inBrowser(outputs.html, expectSound);
});
