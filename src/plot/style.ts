// The styles of the experiments, and the label that each of them puts on a figure.
import type { Family } from './layout/fonts.ts';
import { type Atom, type Emphasis, parseMarkup } from './markup.ts';

export const STYLE_NAMES = ['atlas', 'cms', 'belle2', 'lhcb', 'alice'] as const;

type StyleName = (typeof STYLE_NAMES)[number];

/** What all figures of one command have in common. */
export interface Look {
  style?: StyleName;
  /** As the user typed it, such as "Preliminary, 13 TeV, 139 fb^-1". */
  label?: string;
  /** In fb⁻¹. It is shown if there is a style or a label, unless the label has a luminosity of its own. */
  luminosity?: number;
}

export interface Style {
  family: Family;
  /** Whether the label lies inside the frame, and not above it. */
  inside: boolean;
  /** How the experiment's name is set, and the words after it. Sizes are relative to the tick labels. */
  name: Emphasis & { text: string; size: number };
  status: Emphasis & { size: number };
  /** The line that gives the energy and the luminosity. Either may be empty. */
  conditions(energy: string, luminosity: string): string;
  /** The height of a frame without lower panels, over its width. */
  aspect: number;
  /** Whether the parts of a stack have dark outlines. */
  outlined: boolean;
}

const listed = (...parts: string[]): string => parts.filter(Boolean).join(', ');
const rootS = (energy: string): string => energy && `#sqrt{#it{s}} = ${energy}`;

const PLAIN: Style = {
  family: 'Arimo',
  inside: false,
  name: { text: '', size: 1.1, bold: true },
  status: { size: 1, italic: true },
  conditions: (energy, luminosity) => listed(rootS(energy), luminosity),
  aspect: 0.78,
  outlined: true,
};

const STYLES: Record<StyleName, Style> = {
  atlas: {
    ...PLAIN,
    inside: true,
    name: { text: 'ATLAS', size: 1.15, bold: true, italic: true },
    status: { size: 1.15 },
  },
  cms: {
    ...PLAIN,
    name: { text: 'CMS', size: 1.4, bold: true },
    status: { size: 1.06, italic: true },
    conditions: (energy, luminosity) => (energy && luminosity ? `${luminosity} (${energy})` : energy || luminosity),
    aspect: 0.95,
    outlined: false,
  },
  belle2: {
    ...PLAIN,
    inside: true,
    name: { text: 'Belle II', size: 1.15, bold: true },
    status: { size: 1.05 },
    conditions: (energy, luminosity) =>
      listed(rootS(energy), luminosity && `#int\u2009#it{L}\u2009d#it{t} = ${luminosity}`),
  },
  lhcb: {
    ...PLAIN,
    family: 'Tinos',
    inside: true,
    name: { text: 'LHCb', size: 1.25 },
    status: { size: 1.25 },
    aspect: 0.72,
  },
  alice: { ...PLAIN, inside: true, name: { text: 'ALICE', size: 1.1 }, status: { size: 1.1 }, aspect: 0.85 },
};

/** A label in its parts. Each may be empty. */
export interface ExperimentLabel {
  style: Style;
  name: Atom[];
  status: Atom[];
  conditions: string;
  remarks: string[];
}

const EXPERIMENT = /^\s*(atlas|cms|belle[ -]?(?:II|2)|lhcb|alice)(?=$|[\s,;])/i;
const STATUS =
  /(?:\b(?:simulation|preliminary|internal|supplementary|unofficial|performance|open data|private work|work in progress)\b\s*)+/i;
const AMOUNT = String.raw`(\d+(?:\.\d+)?(?:\s?[-–+]\s?\d+(?:\.\d+)?)*)`;
const ENERGY = String.raw`(?:(?:√s|sqrt\(s\)|\$?[\\#]sqrt\{s\}\$?)\s*=\s*)?${AMOUNT}\s*([GT]eV)`;
const PER_BARN = String.raw`(?:/\s?([afpnμu]b)|([afpnμu]b)(?:\^?-1|⁻¹|\^\{-1\}|\$\^\{-1\}\$))`;
/** A part that holds nothing but an energy or a luminosity. So "m = 125 GeV" is not taken for the energy. */
const CONDITIONS = new RegExp(String.raw`^(?:[\s()]*(?:${ENERGY}|(?:L\s*=\s*)?${AMOUNT}\s*${PER_BARN}))+[\s)]*$`);

/** A label that starts with the name of an experiment chooses its style, unless a style is given. */
export function labelOf({ style: chosen, label = '', luminosity: known }: Look): ExperimentLabel {
  const [typed = '', experiment = ''] = EXPERIMENT.exec(label) ?? [];
  const named = STYLE_NAMES.find((name) => experiment.toLowerCase().startsWith(name.slice(0, 3)));
  const key = chosen ?? named;
  const style = key ? STYLES[key] : PLAIN;

  const [first = '', ...others] = partsOf(label.slice(typed.length));
  // In "Internal 13 TeV", the conditions follow the status without a comma.
  const [status = ''] = STATUS.exec(first) ?? [];
  const afterStatus = first.indexOf(status) + status.length;
  const parts = CONDITIONS.test(first.slice(afterStatus))
    ? [first.slice(0, afterStatus).trim(), first.slice(afterStatus), ...others]
    : [first, ...others];
  const { energy, luminosity, rest } = takeConditions(parts.filter(Boolean));
  const [words = '', ...remarks] = rest;

  // Without an experiment, the words before the status take the place of its name.
  const nameLength = key ? 0 : (STATUS.exec(words)?.index ?? words.length);
  const name = key ? STYLES[named ?? key].name.text : words.slice(0, nameLength).trim();
  const fromAnalysis = known !== undefined && (key || label) ? `${Number(known.toPrecision(4))} fb^{-1}` : '';
  return {
    style,
    name: parseMarkup(name, style.name),
    status: parseMarkup(words.slice(nameLength), style.status),
    conditions: style.conditions(energy, luminosity || fromAnalysis),
    remarks,
  };
}

/** Splits at each semicolon or comma that is not inside a number, brackets or a formula. */
function partsOf(label: string): string[] {
  const parts = label.match(/(?:\$[^$]*\$|\([^()]*\)|\{[^{}]*\}|\[[^[\]]*\]|\d,\d|\\[,;]|[^,;\n])+/g) ?? [];
  return parts.map((part) => part.trim()).filter(Boolean);
}

/** Takes the first energy and the first luminosity out of the parts. A second one stays among them as it was typed. */
function takeConditions(parts: readonly string[]): { energy: string; luminosity: string; rest: string[] } {
  const found = { energy: '', luminosity: '', rest: [] as string[] };
  for (const part of parts) {
    const energies = [...part.matchAll(new RegExp(ENERGY, 'g'))].map(([, amount, unit]) => `${amount} ${unit}`);
    const luminosities = [...part.matchAll(new RegExp(`${AMOUNT}\\s*${PER_BARN}`, 'g'))].map(
      ([, amount, over, unit = over]) => `${amount} ${unit.replace('u', 'μ')}^{-1}`,
    );
    const [allEnergies, allLuminosities] = [
      [found.energy, ...energies],
      [found.luminosity, ...luminosities],
    ].map((all) => all.filter(Boolean));
    if (CONDITIONS.test(part) && allEnergies.length <= 1 && allLuminosities.length <= 1) {
      [found.energy = '', found.luminosity = ''] = [allEnergies[0], allLuminosities[0]];
    } else found.rest.push(part);
  }
  return found;
}
