import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { htmlOf } from '../../src/plot/browser/html.ts';
import { ON_PAGE } from '../../src/plot/layout/frame.ts';
import { layoutOf } from '../../src/plot/layout/layout.ts';
import { figures, table } from '../../src/plot/page.ts';
import { inBrowser, layoutFaults } from '../evaluation/browser.ts';
import { needs } from '../support/needs.ts';
import { scratchFolder } from '../support/run.ts';
import { stackExample } from './support.ts';

const path = join(scratchFolder(), 'page.html');

test('the page renders labels, puts the legend where the layout says, and finds new ticks after a zoom', async (context) => {
  needs(context, 'chromium');
  const [figure, look] = [stackExample(), { style: 'cms', label: 'Preliminary, 13 TeV' }];
  const blocks = [figures(figure), table('', ['Process'], [['#mu^{+} <b>']])];
  writeFileSync(path, await htmlOf({ title: 'Test', subtitle: '', look, sections: [{ title: 'Plots', blocks }] }));
  const { legend, panels } = layoutOf(figure, look, ON_PAGE);

  await inBrowser(path, async (page, problems) => {
    const texts = async (selector) =>
      (await page.locator(selector).allTextContents()).map((text) => text.replaceAll('\u200b', ''));
    expect(await texts('.legendtext')).toEqual(['Data', 'Z→μ+μ−', 'tt', 'Uncertainty']);
    expect(await texts('.annotation-text')).toEqual(expect.arrayContaining(['CMS', '13 TeV', 'm4ℓ [GeV]']));
    expect(await page.locator('td').innerHTML()).toBe('μ<sup>+</sup> &lt;b&gt;');

    const corner = await page.locator('.plot').boundingBox();
    for (const entry of await page.locator('.legendtext').all()) {
      const { x, y, width, height } = await entry.boundingBox();
      const beyond = [legend.left - (x - corner.x), legend.top - (y - corner.y)];
      beyond.push(
        x - corner.x + width - legend.left - legend.width,
        y - corner.y + height - legend.top - legend.height,
      );
      expect(Math.max(...beyond)).toBeLessThan(4);
    }
    expect(await layoutFaults(page)).toEqual([]);

    // The mouse is dragged from 2.1 to 2.4, where the axis had no label.
    const [{ frame }] = panels;
    const pointAt = (value) => [
      corner.x + frame.left + (frame.width * value) / 4,
      corner.y + frame.top + frame.height / 2,
    ];
    const before = await texts('.x2tick');
    await page.mouse.move(...pointAt(2.1));
    await page.mouse.down();
    await page.mouse.move(...pointAt(2.4), { steps: 4 });
    await page.mouse.up();
    await expect.poll(() => texts('.x2tick'), { timeout: 20_000 }).toContain('2.2');
    await page.waitForTimeout(500);
    await page.mouse.dblclick(...pointAt(1));
    await expect.poll(() => texts('.x2tick'), { timeout: 20_000 }).toEqual(before);
    expect(problems).toEqual([]);
  });
});
