// Reads the markup in a label: LaTeX between dollar signs, and ROOT's TLatex outside them. Whatever is not clearly
// markup, or cannot be read to its end, stays as it was typed. Libraries such as KaTeX need a browser to lay out their
// result, and know no TLatex.
import { BINARY_SIGNS, CALLIGRAPHIC, GREEK, RELATIONS, SYMBOLS, UPRIGHT_FUNCTIONS } from './symbols.ts';
import { escapeText, shorten } from './words.ts';

export interface Emphasis {
  bold?: boolean;
  italic?: boolean;
}

export type Accent = 'bar' | 'root' | 'tilde' | 'hat' | 'dot' | 'vec' | 'slash';

/** A letter, the scripts of the atom before it, or some atoms with a sign over them. */
export type Atom = ({ letter: string } & Emphasis) | { sub: Atom[]; sup: Atom[] } | { accent: Accent; base: Atom[] };

interface Mode extends Emphasis {
  /** Whether the rules of LaTeX's formulas hold: spaces are ignored, and _ and ^ need no braces. */
  formula?: boolean;
  script?: boolean;
  calligraphic?: boolean;
}

const ACCENTS = new Map<string, Accent>([
  ...(['bar', 'tilde', 'hat', 'dot', 'vec', 'slash'] as const).map((name) => [name, name] as const),
  ...Object.entries({ overline: 'bar', sqrt: 'root', widetilde: 'tilde', widehat: 'hat', slashed: 'slash' } as const),
]);

const each = (names: string, mode: Mode): [string, Mode][] => names.split(' ').map((name) => [name, mode]);

/** The commands that change how their argument is set. Those that choose a colour, a size or a font change nothing. */
const MODES = new Map([
  ...each('mathrm mathsf mathtt operatorname rm', { italic: false }),
  ...each('text textrm textsf texttt mbox', { italic: false, formula: false }),
  ...each('mathit it', { italic: true }),
  ...each('textit emph', { italic: true, formula: false }),
  ...each('mathbf bf', { bold: true, italic: false }),
  ...each('textbf', { bold: true, italic: false, formula: false }),
  ...each('boldsymbol bm', { bold: true }),
  ...each('mathcal mathscr cal', { italic: true, calligraphic: true }),
  ...each('font color scale kern lower', {}),
]);

const THIN = '\u2009';
const SPACES = new Map(
  Object.entries({ ',': THIN, ':': THIN, ';': ' ', ' ': ' ', '!': '', quad: '   ', qquad: '      ' }),
);
/** These choose the size of the bracket after them, which is always the usual size here. */
const BRACKET_SIZES = ['left', 'right', 'big', 'Big', 'bigl', 'bigr'];
const OTHER_COMMANDS = ['frac', 'splitline', ...BRACKET_SIZES, ...UPRIGHT_FUNCTIONS, ...SPACES.keys()];
const COMMANDS = [...SYMBOLS.keys(), ...ACCENTS.keys(), ...MODES.keys(), ...OTHER_COMMANDS];
const SPACED = {
  relations: new Set([...RELATIONS.values(), '=']),
  operators: new Set([...BINARY_SIGNS.values(), '+', '−']),
};
const DEEPEST = 20;

/**
 * A formula between dollar signs. Prices ("$5 or $6") and ROOT's functions ("Sum$(pt) / Length$(pt)") are none.
 */
const FORMULA = /((?:(?<![\w\\])\$|(?<=\w)\$(?=[_^\\'{]))(?:[^$\s](?:[^$]*[^$\s])?\$(?!\d)|[^$]*[_^\\][^$]*\$(?!\()))/;

class NotMarkup extends Error {}

/** Text without markup. A line break or any other control character becomes a space. */
export function plainAtoms(text: string, { bold, italic }: Emphasis = {}): Atom[] {
  return [...text.normalize('NFC').replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ')].map((letter) => ({
    letter,
    bold,
    italic,
  }));
}

export function parseMarkup(text: string, emphasis: Emphasis = {}): Atom[] {
  if (!/[$#\\{]/.test(text)) return plainAtoms(text, emphasis);
  try {
    // `split` puts the formulas at the odd places.
    return text.split(FORMULA).flatMap((part, i) => {
      const reader = new MarkupReader(i % 2 ? part.slice(1, -1) : part);
      return reader.readAll(i % 2 ? { ...emphasis, formula: true, italic: true } : emphasis);
    });
  } catch (error) {
    if (error instanceof NotMarkup) return plainAtoms(text, emphasis);
    throw error;
  }
}

/** Shortens a name to `length` characters, unless it holds markup, which would then no longer be read. */
export function shortenLabel(name: string, length: number): string {
  return atomsText(parseMarkup(name)) === name ? shorten(name, length) : name;
}

class MarkupReader {
  #rest: string;
  #depth = 0;

  constructor(text: string) {
    this.#rest = text;
  }

  readAll(mode: Mode): Atom[] {
    return this.#list(mode, false);
  }

  /** Removes the start of the remaining text if it matches, and returns it. */
  #take(pattern: RegExp): string | undefined {
    const taken = pattern.exec(this.#rest)?.[0];
    this.#rest = this.#rest.slice(taken?.length ?? 0);
    return taken;
  }

  /** Reads to the end of the text or, if it is `braced`, to the closing brace. */
  #list(outer: Mode, braced: boolean): Atom[] {
    if (++this.#depth > DEEPEST) throw new NotMarkup();
    const atoms: Atom[] = [];
    let mode = outer;
    while (!(braced && this.#take(/^\}/))) {
      if (this.#rest === '') {
        if (braced) throw new NotMarkup();
        break;
      }
      // As in {\rm miss}, these hold to the end of the group.
      const declaration = this.#take(/^\\(rm|it|bf|cal)\b(?!\{) */);
      const script = !declaration && this.#take(mode.formula ? /^[_^]/ : /^[_^](?=\{)/);
      if (declaration) mode = { ...mode, ...MODES.get(declaration.trim().slice(1)) };
      else if (script) addScript(atoms, script === '_' ? 'sub' : 'sup', this.#argument({ ...mode, script: true }));
      else if (!(mode.formula && this.#take(/^\s+/))) atoms.push(...spaced(this.#item(mode), atoms.at(-1), mode));
    }
    this.#depth--;
    return atoms;
  }

  #argument(mode: Mode): Atom[] {
    if (this.#take(/^\s*\{/)) return this.#list(mode, true);
    if (!mode.formula || this.#take(/^\s*(\}|$)/) !== undefined) throw new NotMarkup();
    this.#take(/^\s+/);
    return this.#item(mode);
  }

  /** Reads one letter, command or group. */
  #item(mode: Mode): Atom[] {
    const command = this.#commandName(mode);
    if (command) return this.#command(command, mode);
    if (this.#take(/^\\[%$&#_{}|]/.test(this.#rest) && mode.formula ? /^\\/ : /^\\(?=[%$])/)) {
      return plainAtoms(this.#take(/^./) ?? '');
    }
    if (mode.formula && this.#take(/^\{/)) return this.#list(mode, true);
    // TLatex writes a script without a base as {}^{14}C.
    if (this.#take(/^\{\}(?=[_^]\{)/)) return [];
    const letter = this.#take(/^.\p{M}*/su) ?? '';
    if (letter === '\\' || (letter === '}' && mode.formula)) throw new NotMarkup();
    if (!mode.formula) return plainAtoms(mode.script && letter === '-' ? '−' : letter, mode);
    const replaced = { '-': '−', "'": '′', '~': ' ' }[letter] ?? (mode.calligraphic && CALLIGRAPHIC.get(letter));
    return plainAtoms(replaced || letter, { ...mode, italic: mode.italic && !replaced && /\p{L}/u.test(letter) });
  }

  /**
   * TLatex needs no space after a command, as in #DeltaR and #gammaj. But #muons and #total are words, so a command
   * may be followed only by a capital, or by one small letter, which may be doubled.
   */
  #commandName({ formula }: Mode): string | undefined {
    const [, sign, word] = /^([\\#])([A-Za-z]+|[,:;! ])/.exec(this.#rest) ?? [];
    if (!word) return undefined;
    const fits = (name: string): boolean => {
      const after = word.slice(name.length);
      if (sign === '\\') return after === '' && (formula || name === ',' || !SPACES.has(name));
      if (!SYMBOLS.has(name))
        return after === '' && !SPACES.has(name) && /^[{[(|\])]/.test(this.#rest.slice(1 + word.length));
      const joins = GREEK.has(name) || name.length > 2;
      return after === '' || (joins && /^([A-Z]|([a-z])\2?$)/.test(after));
    };
    const [name] = COMMANDS.filter((one) => word.startsWith(one) && fits(one)).sort((a, b) => b.length - a.length);
    if (name) this.#rest = this.#rest.slice(1 + name.length);
    return name;
  }

  #command(name: string, mode: Mode): Atom[] {
    if (UPRIGHT_FUNCTIONS.includes(name)) {
      // The name is set apart from its argument, as in cos θ.
      return plainAtoms(name + (/^\s*[\\a-z\d]/i.test(this.#rest) ? THIN : ''), { bold: mode.bold });
    }
    const symbol = SYMBOLS.get(name) ?? SPACES.get(name);
    if (symbol !== undefined) {
      const slanted = /^\p{Ll}$/u.test(symbol) && mode.italic;
      return plainAtoms(symbol, { bold: mode.bold, italic: slanted });
    }
    const accent = ACCENTS.get(name);
    if (accent) return [{ accent, base: this.#argument(mode) }];
    if (BRACKET_SIZES.includes(name)) {
      this.#take(/^\./);
      return [];
    }
    if (name === 'splitline') return [...this.#argument(mode), ...plainAtoms(' '), ...this.#argument(mode)];
    if (name === 'frac')
      return [...bracketed(this.#argument(mode)), ...plainAtoms('/'), ...bracketed(this.#argument(mode))];
    this.#take(/^\[[-\d.]+\]/);
    return this.#argument({ ...mode, ...MODES.get(name) });
  }
}

/** A subscript and a superscript that follow each other are set one above the other. */
function addScript(atoms: Atom[], place: 'sub' | 'sup', script: Atom[]): void {
  const last = atoms.at(-1);
  if (last && 'sub' in last && last[place].length === 0) last[place] = script;
  else atoms.push({ sub: [], sup: [], [place]: script });
}

const letterOf = (atom: Atom | undefined): string | undefined => (atom && 'letter' in atom ? atom.letter : undefined);

/** Adds the spaces that LaTeX sets around a relation or an operator, and after a comma. */
function spaced(item: Atom[], before: Atom | undefined, { formula, script }: Mode): Atom[] {
  const letter = item.length === 1 && formula && !script && letterOf(item[0]);
  if (!letter || !before) return item;
  if (letter === ',') return [...item, ...plainAtoms(THIN)];
  const followsTerm = !/[([\s]/.test(letterOf(before) ?? '');
  const space = plainAtoms(SPACED.relations.has(letter) ? ' ' : SPACED.operators.has(letter) ? THIN : '');
  return followsTerm ? [...space, ...item, ...space] : item;
}

/** A fraction is set on one line, so a part of it with more than one factor needs brackets. */
function bracketed(atoms: Atom[]): Atom[] {
  const factors = atoms.filter((atom) => !('sub' in atom)).map((atom) => letterOf(atom) ?? 'x');
  return /^(d?.|[\d.]+)$/u.test(factors.join('')) ? atoms : [...plainAtoms('('), ...atoms, ...plainAtoms(')')];
}

const COMBINING = { tilde: '\u0303', hat: '\u0302', dot: '\u0307', vec: '\u20d7', slash: '\u0338' };

/**
 * Atoms in the few tags of HTML that Plotly also knows. `stepBack` gives the markup that returns to the start of a
 * script, so that the next one is set above it.
 */
export function atomsHtml(atoms: readonly Atom[], stepBack?: (scripts: Atom[][]) => string): string {
  const parts = atoms.map((atom) => {
    const wrapped = (tag: string, html: string): string => html && `<${tag}>${html}</${tag}>`;
    if ('letter' in atom) {
      const slanted = atom.italic ? wrapped('i', escapeText(atom.letter)) : escapeText(atom.letter);
      return atom.bold ? wrapped('b', slanted) : slanted;
    }
    if ('sub' in atom) {
      const [sub, sup] = [atom.sub, atom.sup].map((script) => atomsHtml(script));
      return wrapped('sub', sub) + ((sub && sup && stepBack?.([atom.sub, atom.sup])) || '') + wrapped('sup', sup);
    }
    const base = atomsHtml(atom.base, stepBack);
    if (atom.accent !== 'bar' && atom.accent !== 'root')
      return base.replace(/(<\/\w+>)*$/, `${COMBINING[atom.accent]}$&`);
    return `${atom.accent === 'root' ? '√' : ''}<span style="text-decoration:overline">${base}</span>`;
  });
  return parts.join('').replaceAll('</b><b>', '').replaceAll('</i><i>', '');
}

/** The letters alone, as in a file name. */
export function atomsText(atoms: readonly Atom[]): string {
  return atoms
    .map((atom) => ('letter' in atom ? atom.letter : atomsText('sub' in atom ? [...atom.sub, ...atom.sup] : atom.base)))
    .join('');
}
