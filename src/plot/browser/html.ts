// Writes a page as one HTML file that needs no network.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { isDeepStrictEqual } from 'node:util';
import type { Figure } from '../figure.ts';
import { facesOf, fontRule } from '../layout/fonts.ts';
import { atomsHtml, parseMarkup } from '../markup.ts';
import { type Block, fileOf, type HeadlineItem, type Page, type Slider, slugOf, type Verdict } from '../page.ts';
import { type Look, labelOf } from '../style.ts';
import { FIGURE_WIDTH } from '../theme.ts';
import { escapeText } from '../words.ts';
import { type Change, type PageData, runPage } from './client.ts';
import { type PlotlySpec, plotsOf } from './plotly.ts';
import { STYLE_SHEET } from './style-sheet.ts';

const POLICY =
  "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; font-src data:";
/** In pixels. A taller figure is printed smaller, because moving it to the next sheet could leave half a sheet empty. */
const TALLEST_IN_PRINT = 700;
const STATUS_WORDS: Record<Verdict['status'], string> = { ok: '✓ fine', warning: '! look', untested: 'not tested' };

/** An HTML element whose content is escaped text. */
const tag = (name: string, words: string, attributes = ''): string =>
  `<${name}${attributes}>${escapeText(words)}</${name}>`;

/** An element whose text may name a process or a quantity as the figures do, in LaTeX or TLatex. */
const labelTag = (name: string, words: string, attributes = ''): string =>
  `<${name}${attributes}>${atomsHtml(parseMarkup(words))}</${name}>`;

export async function htmlOf(page: Page): Promise<string> {
  const plotly = await readFile(createRequire(import.meta.url).resolve('plotly.js-cartesian-dist-min'), 'utf8');
  const writer = new BlockWriter(page.look ?? {});
  const fonts = new Set([...facesOf('Arimo'), ...facesOf(labelOf(page.look ?? {}).style.family)]);
  const sections = page.sections.filter(({ blocks }) => blocks.length > 0);
  const links = sections.map(({ title }) => tag('a', title, ` href="#${slugOf(title)}"`));
  const body = sections.map(({ title, blocks }) => {
    const parts = [tag('h2', title), ...blocks.map((block) => writer.write(block))];
    return `<section id="${slugOf(title)}">\n${parts.join('\n')}\n</section>`;
  });
  // With every "<" escaped, no text can end the script element.
  const data = JSON.stringify(writer.data).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
${tag('title', page.title)}
<style>${[...fonts].map((face) => fontRule(face)).join('\n')}${STYLE_SHEET}</style>
</head>
<body>
<nav><div>${links.join('')}</div></nav>
<header>${labelTag('h1', page.title)}${labelTag('p', page.subtitle)}</header>
<main>
${body.join('\n')}
</main>
<script type="application/json" id="page-data">${data}</script>
<script>${plotly}</script>
<script>(${runPage})(Plotly, JSON.parse(document.getElementById('page-data').textContent));</script>
</body>
</html>
`;
}

/** Writes blocks as HTML, and gathers what the page's script needs to draw them. */
class BlockWriter {
  readonly data: PageData = { plots: [], sliders: [] };
  readonly #look: Look;

  constructor(look: Look) {
    this.#look = look;
  }

  write(block: Block): string {
    switch (block.kind) {
      case 'heading':
        return tag('h3', block.text);
      case 'text':
        return tag('p', block.text);
      case 'link':
        return `<p>${tag('a', block.text, ` href="./${encodeURI(block.file)}"`)}</p>`;
      case 'headline':
        return headlineHtml(block.items);
      case 'verdicts':
        return `<ul class="verdicts">${block.verdicts.map(verdictHtml).join('')}</ul>`;
      case 'table':
        return tableHtml(block);
      case 'figures':
        return this.#figures(block.figures);
      case 'slider':
        return this.#slider(block);
    }
  }

  #figures(figures: readonly Figure[]): string {
    const parts = figures.map((figure) => {
      const [plot] = plotsOf([figure], this.#look);
      this.data.plots.push({ ...plot, file: fileOf(figure, this.data.plots.length) });
      const { width, height } = plot.layout;
      const room = width > FIGURE_WIDTH.half ? FIGURE_WIDTH.wide : FIGURE_WIDTH.half;
      return [
        `<figure style="width:${room}px;--print-zoom:${Math.min(1, TALLEST_IN_PRINT / height).toFixed(2)}">`,
        `<div class="title">${labelTag('span', figure.title)}<button type="button" title="Download this plot">SVG</button></div>`,
        `<div class="plot" style="height:${height}px"></div>`,
        figure.caption ? `<figcaption>${tag('p', figure.caption)}</figcaption>` : '',
        '</figure>',
      ].join('');
    });
    return `<div class="figures">${parts.join('\n')}</div>`;
  }

  #slider({ label, start, names, readouts, figures }: Slider): string {
    const plots = figures.map((figure, i) => ({
      index: this.data.plots.length + i,
      changes: changesAmong(plotsOf(figure, this.#look)),
    }));
    this.data.sliders.push({ readouts, plots });
    const input = `<input type="range" min="0" max="${readouts.length - 1}" value="${start}" autocomplete="off">`;
    const numbers = headlineHtml(names.map((name, i) => ({ name, value: readouts[start][i] })));
    const controls = `<div class="controls"><label>${escapeText(label)}${input}</label>${numbers}</div>`;
    return `<div class="slider">${controls}${this.#figures(figures.map((figure) => figure[start]))}</div>`;
  }
}

/** Reduces each plot to the entries in which the plots differ, which keeps the page small. */
function changesAmong(plots: readonly PlotlySpec[]): Change[] {
  const varying = (objects: readonly Record<string, unknown>[]): Record<string, unknown>[] => {
    const varies = (key: string): boolean => objects.some((item) => !isDeepStrictEqual(item[key], objects[0][key]));
    const keys = [...new Set(objects.flatMap((item) => Object.keys(item)))].filter(varies);
    return objects.map((item) => Object.fromEntries(keys.map((key) => [key, item[key] ?? null])));
  };
  const traces = plots[0].data.map((_, k) => varying(plots.map(({ data }) => data[k])));
  return varying(plots.map(({ layout }) => layout)).map((layout, i) => ({ layout, data: traces.map((all) => all[i]) }));
}

function headlineHtml(items: readonly HeadlineItem[]): string {
  const parts = items.map(
    ({ name, value, detail }) =>
      `<div>${tag('dt', name)}<dd>${escapeText(value)}${detail ? tag('small', detail) : ''}</dd></div>`,
  );
  return `<dl>${parts.join('')}</dl>`;
}

function verdictHtml({ topic, status, message }: Verdict): string {
  const badge = tag('span', STATUS_WORDS[status], ' class="status"');
  return `<li class="${status}">${badge}${tag('b', topic)}${tag('span', message)}</li>`;
}

function tableHtml({ title, header, rows }: Extract<Block, { kind: 'table' }>): string {
  const classes = header.map((_, i) => {
    if (rows.every((row) => /^([−+-]?\d[^a-df-z]*|–|blind|)$/i.test(row[i]))) return ' class="number"';
    return rows.every((row) => row[i].length <= 24) ? ' class="short"' : '';
  });
  // These invisible characters prevent a line break inside a formula such as S/√(S+B).
  const titles = header.map((title) => title.replace(/\/(?=√)/g, '/\u2060').replace(' ≥', '\u00a0≥'));
  const line = (cells: readonly string[], name: string): string =>
    `<tr>${cells.map((cell, i) => labelTag(name, cell, classes[i])).join('')}</tr>`;
  const head = header.some(Boolean) ? `<thead>${line(titles, 'th')}</thead>` : '';
  const body = `<tbody>${rows.map((row) => line(row, 'td')).join('\n')}</tbody>`;
  const kind = rows.length <= 20 ? 'table short-table' : 'table';
  return `<div class="${kind}"><table>${title ? tag('caption', title) : ''}${head}${body}</table></div>`;
}
