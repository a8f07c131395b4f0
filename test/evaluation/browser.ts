// A report in headless Chromium, with the network off.
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { onPath } from '../support/needs.ts';

/** Opens the page, waits until all is drawn, and calls `use` with it and with whatever has gone wrong so far. */
export async function inBrowser(path, use, options = {}) {
  const browser = await chromium.launch({ executablePath: onPath('chromium') });
  try {
    const page = await browser.newPage({ offline: true, viewport: { width: 1200, height: 800 }, ...options });
    page.setDefaultTimeout(100_000);
    const problems = [];
    page.on('console', (message) => ['error', 'warning'].includes(message.type()) && problems.push(message.text()));
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('dialog', (dialog) => problems.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
    page.on('request', (request) => /^(file|data|blob):/.test(request.url()) || problems.push(request.url()));
    await page.goto(`${pathToFileURL(path)}#print`);
    await page.waitForSelector('body.drawn');
    return await use(page, problems);
  } finally {
    await browser.close();
  }
}

/** The titles of the plots in which nothing is drawn. */
export const emptyPlots = (page) =>
  page.$$eval('figure', (figures) =>
    figures
      .filter((figure) => !figure.querySelector('.cartesianlayer :is(.js-line, .point, .hm image)'))
      .map((figure) => figure.querySelector('.title span').textContent),
  );

/** Each text of a plot that leaves its frame or covers another, and each table that is wider than the page. */
export const layoutFaults = (page) =>
  page.evaluate(() => {
    const SLACK = 2.5;
    const common = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]);
    const faults = [...document.querySelectorAll('figure')].flatMap((figure) => {
      const title = figure.querySelector('.title span').textContent;
      const frame = figure.querySelector('.plot').getBoundingClientRect();
      const texts = [...figure.querySelectorAll('svg text')]
        .filter((text) => text.checkVisibility({ opacityProperty: true }))
        .map((text) => ({ words: text.textContent, box: text.getBoundingClientRect() }))
        .filter(({ words, box }) => words.trim() && box.width > 0);
      return texts.flatMap(({ words, box }, i) => {
        const inside = (from, to) => common(box, frame, from, to) > box[to] - box[from] - 1;
        const covers = (other) =>
          common(box, other.box, 'left', 'right') > 0.5 && common(box, other.box, 'top', 'bottom') > SLACK;
        const covered = texts.slice(0, i).find(covers);
        if (covered) return `${title}: '${words}' covers '${covered.words}'`;
        return inside('left', 'right') && inside('top', 'bottom') ? [] : `${title}: '${words}' is clipped`;
      });
    });
    const wide = [...document.querySelectorAll('html, .table')].filter((box) => box.scrollWidth > box.clientWidth);
    return [...faults, ...wide.map((box) => `too wide: ${box.textContent.trim().slice(0, 40)}`)];
  });
