import fc from 'fast-check';
import { expect, test } from 'vitest';
import { typeset, typesetLines } from '../../src/plot/layout/typeset.ts';
import { atomsHtml, atomsText, parseMarkup, shortenLabel } from '../../src/plot/markup.ts';
import { cases } from '../support/needs.ts';

const html = (label) => atomsHtml(parseMarkup(label)).replaceAll('\u2009', '·');
const over = (letters) => `<span style="text-decoration:overline">${letters}</span>`;
const FONT = { family: 'Arimo', size: 1000 };

test.each([
  ['$H_T$', '<i>H</i><sub><i>T</i></sub>'],
  ['N_{jets}', 'N<sub>jets</sub>'],
  ['#mu^{+}#mu^{-}', 'μ<sup>+</sup>μ<sup>−</sup>'],
  ['m$_{T2}$ [GeV]', 'm<sub><i>T</i>2</sub> [GeV]'],
  ['$p_\\mathrm{T}^{\\rm miss}$', '<i>p</i><sub>T</sub><sup>miss</sup>'],
  ['#it{p}_{T} of jet_pt', '<i>p</i><sub>T</sub> of jet_pt'],
  ['$B^0\\to K^{*0} \\ell\\ell$', '<i>B</i><sup>0</sup> → <i>K</i><sup>*0</sup><i>ℓℓ</i>'],
  ['H#rightarrowZZ, #DeltaR, #Delta#phi, #gammajj', 'H→ZZ, ΔR, Δφ, γjj'],
  ['t#bar{t} and $\\overline{B}$', `t${over('t')} and ${over('<i>B</i>')}`],
  ['#sqrt{s}', `√${over('s')}`],
  ['$\\cos\\theta$', 'cos·<i>θ</i>'],
  ['$-1 < a-b$', '−1 &lt; <i>a</i>·−·<i>b</i>'],
  ['$\\frac{dN}{dx}$ #frac{S}{S+B}', '<i>dN</i>/<i>dx</i> S/(S+B)'],
  ['$\\text{all jets}\\,\\mathbf{x}\\%$', 'all jets·<b>x</b>%'],
  ['$\\left|\\eta\\right|$ #color[2]{red}', '|<i>η</i>| red'],
  ['$\\mathcal{B}$ \\alpha {}^{14}C', 'ℬ α <sup>14</sup>C'],
  ['$x$ <img src=x>', '<i>x</i> &lt;img src=x&gt;'],
])('%s is set as %s', (label, expected) => {
  expect(html(label)).toBe(expected);
});

test.each([
  ...[
    'jet_pt',
    'a_b^c',
    'x^2',
    '__weight__',
    '#1',
    '# of jets',
    '#events',
    '#muons',
    '#pion',
    '#total',
    '#max',
    '#bar',
  ],
  ...['$5 or $6', 'US$', 'Sum$(jet_pt) / Length$(jet_pt)', 'Alt$(x_1,0)+Entry$', 'C:\\data\\tau', 'a{b}c', '50%'],
  ...[
    'N_{jets',
    '$\\unknown{x}$',
    '$x^$',
    '$a}$',
    `${'x_{'.repeat(25)}${'}'.repeat(25)}`,
    '</script><img src=x onerror=alert(1)>',
  ],
])('%j stays as it was typed', (label) => {
  expect(parseMarkup(label).map(({ letter }) => letter)).toEqual([...label]);
});

test('no label fails, and none gives HTML of its own', () => {
  const parts = fc.constantFrom(
    ...'$ _ ^ { } \\ # < > & " x \n mu bar frac rm it sqrt left [2] <b> \ud800'.split(' '),
    ' ',
  );
  const property = fc.property(fc.array(parts, { maxLength: 14 }), (typed) => {
    const ours = /<\/?(i|b|sub|sup|span)>|<span style="text-decoration:overline">/g;
    const label = typed.join('').replaceAll('<b>', '<u>');
    expect(html(label).replace(ours, '')).not.toMatch(/[<>]/);
    expect(typeset(label, FONT).width).toBeGreaterThanOrEqual(0);
  });
  fc.assert(property, { seed: 1, numRuns: cases(5000) });
});

test("letters have the widths that Adobe's metrics give for Helvetica and Times", () => {
  expect(typeset('Events', FONT).width).toBe(667 + 500 + 556 + 556 + 278 + 500);
  expect(typeset('Events', { ...FONT, family: 'Tinos' }).width).toBe(611 + 500 + 444 + 500 + 278 + 389);
});

test('a superscript stands above a subscript, and a bar covers its letter', () => {
  const [base, sub, sup] = typeset('E_{T}^{miss}', FONT).pieces;
  expect([sub.x, sup.x]).toEqual([base.width, base.width]);
  expect([Math.sign(sub.rise), Math.sign(sup.rise)]).toEqual([-1, 1]);
  expect(typeset('t#bar{t}', FONT).rules).toMatchObject([{ x: 278, width: 278 }]);
});

test('a long label is broken between words, and markup is never cut', () => {
  const label = 'The transverse momentum $p_{\\mathrm{T}}$ of the leading jet';
  const lines = typesetLines(label, FONT, 9000);
  expect(lines.map(({ atoms }) => atomsText(atoms)).join(' ')).toBe('The transverse momentum pT of the leading jet');
  expect(Math.max(...lines.map(({ width }) => width))).toBeLessThanOrEqual(9000);
  expect([shortenLabel(label, 9), shortenLabel('a_long_name_1', 9)]).toEqual([label, 'a_lo…me_1']);
});
