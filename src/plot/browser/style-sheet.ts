// The style sheet of a page, for the screen and for print.
import { FIGURE_WIDTH, INK, MUTED, SIGNAL } from '../theme.ts';

const FONT = 'Arimo, Helvetica, Arial, "Liberation Sans", sans-serif';

export const STYLE_SHEET = `
* { box-sizing: border-box; }
html { scroll-padding-top: 56px; print-color-adjust: exact; }
body { margin: 0; color: ${INK}; background: #fff; font: 15px/1.45 ${FONT}; overflow-wrap: anywhere; }
header, main, nav div { max-width: ${FIGURE_WIDTH.wide + 48}px; margin: 0 auto; padding: 0 24px; }
main { padding-bottom: 48px; }
nav { position: sticky; top: 0; z-index: 2000; background: #f5f6f8; border-bottom: 1px solid #dde1e6; }
nav a { display: inline-block; padding: 9px 20px 9px 0; color: ${INK}; text-decoration: none; font-size: 14px; }
nav a:hover { color: ${SIGNAL}; }
h1 { font-size: 26px; margin: 18px 0 0; }
h2 { font-size: 21px; margin: 36px 0 12px; padding-bottom: 4px; border-bottom: 2px solid ${INK}; break-after: avoid; }
section:first-child h2 { margin-top: 14px; }
h3 { font-size: 17px; margin: 24px 0 8px; break-after: avoid; }
p { margin: 8px 0; max-width: 920px; break-inside: avoid; }
:is(h2, h3) + p { break-after: avoid; }
header p, figcaption p, dt, dd small { color: ${MUTED}; }
header p { margin: 2px 0; max-width: none; }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 12px 0; }
dl div { flex: 1 1 auto; padding: 8px 14px; background: #f5f6f8; border-radius: 6px; }
dt, dd small { font-size: 13px; font-weight: normal; }
dd { margin: 0; font-size: 21px; font-weight: bold; font-variant-numeric: tabular-nums; }
dd small { display: block; }
.verdicts { list-style: none; margin: 12px 0; padding: 0; }
.verdicts li { display: grid; grid-template-columns: 92px 190px 1fr; gap: 12px; align-items: baseline; padding: 6px 0;
  border-bottom: 1px solid #e8ebee; break-inside: avoid; }
.status { padding: 2px 0; border-radius: 4px; font-size: 12px; font-weight: bold; text-align: center; }
.ok .status { background: #d9f1ea; color: #005c43; }
.warning .status { background: #b34700; color: #fff; }
.untested .status { background: #e8ebee; color: #4d535b; }
.table { overflow-x: auto; margin: 14px 0; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: bold; padding-bottom: 4px; white-space: nowrap; break-after: avoid; }
th, td { padding: 4px 10px; text-align: left; vertical-align: top; border-bottom: 1px solid #e8ebee; }
th { border-bottom-color: ${INK}; vertical-align: bottom; overflow-wrap: normal; }
td.short, td.number { white-space: nowrap; }
tr, dl, .short-table { break-inside: avoid; }
.number { text-align: right; }
.figures { display: flex; flex-wrap: wrap; gap: 20px 24px; margin: 14px 0; }
figure { margin: 0; max-width: 100%; overflow-x: auto; break-inside: avoid; }
.title { display: flex; justify-content: space-between; align-items: baseline; gap: 12px; font-weight: bold; }
figcaption p { margin: 0; font-size: 13px; }
button { flex: none; padding: 1px 8px; border: 1px solid #ccd1d8; border-radius: 4px; background: #fff; color: ${MUTED};
  font: 11px ${FONT}; cursor: pointer; }
.slider label { display: flex; gap: 14px; align-items: center; font-weight: bold; white-space: nowrap; }
.slider input { flex: 1; accent-color: ${SIGNAL}; }
.slider .controls { position: sticky; top: 39px; z-index: 1500; padding: 8px 0 1px; background: #fff; }
.slider dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(190px, 1fr)); gap: 6px; margin: 8px 0; }
.slider dl div { padding: 3px 12px; }
.slider dd { font-size: 16px; }
@page { size: A4; margin: 10mm; }
@media print {
  html { zoom: 0.6; }
  nav, button, .slider label { display: none; }
  .slider .controls { position: static; }
  /* A page break can pass through a flex item, but not through an inline block. Each row of figures is a line. */
  .figures { display: block; font-size: 0; margin-right: -24px; orphans: 1; widows: 1; }
  figure { display: inline-block; vertical-align: top; margin: 0 24px 8px 0; font-size: 15px; }
  .plot { zoom: var(--print-zoom); }
  figure, .table { overflow: visible; }
}`;
