// A page, described as sections of blocks. Its text holds no HTML, and is escaped only when it is written out.
import type { Figure } from './figure.ts';
import type { Look } from './style.ts';
import { GREEK } from './symbols.ts';

export interface Verdict {
  topic: string;
  status: 'ok' | 'warning' | 'untested';
  message: string;
}

export interface Slider {
  kind: 'slider';
  label: string;
  /** The positions of a slider are called stops. This is the index of the first one that is shown. */
  start: number;
  /** The names of the numbers shown, and their values at each stop. */
  names: readonly string[];
  readouts: string[][];
  /** Indexed by figure, and then by stop. A figure has the same series at every stop. */
  figures: readonly (readonly Figure[])[];
}

/** A number in large type, with its name above it and a detail below it. */
export interface HeadlineItem {
  name: string;
  value: string;
  detail?: string;
}

export type Block =
  | { kind: 'heading' | 'text'; text: string }
  | { kind: 'link'; text: string; file: string }
  | { kind: 'headline'; items: readonly HeadlineItem[] }
  | { kind: 'verdicts'; verdicts: readonly Verdict[] }
  | { kind: 'table'; title?: string; header: readonly string[]; rows: readonly (readonly string[])[] }
  | { kind: 'figures'; figures: readonly Figure[] }
  | Slider;

export interface Section {
  title: string;
  /** A section without blocks is left out. */
  blocks: readonly Block[];
}

export interface Page {
  title: string;
  subtitle: string;
  look?: Look;
  sections: readonly Section[];
}

export const heading = (text: string): Block => ({ kind: 'heading', text });
export const text = (words: string): Block => ({ kind: 'text', text: words });
export const figures = (...list: Figure[]): Block => ({ kind: 'figures', figures: list });
export const table = (title: string, header: readonly string[], rows: readonly (readonly string[])[]): Block => ({
  kind: 'table',
  title,
  header,
  rows,
});

/** A figure, the title of its section, and the heading within that section that it stands under. */
export interface HeadedFigure {
  figure: Figure;
  section?: string;
  heading?: string;
}

/** Every figure, in the order of the page. The figures of a slider are taken at its starting position. */
export function headedFigures({ sections }: Page): HeadedFigure[] {
  return sections.flatMap(({ title, blocks }) => {
    let place: Omit<HeadedFigure, 'figure'> = { section: title };
    return blocks.flatMap((block) => {
      if (block.kind === 'heading') place = { section: title, heading: block.text };
      if (block.kind === 'slider') return block.figures.map((stops) => ({ figure: stops[block.start], ...place }));
      return block.kind === 'figures' ? block.figures.map((figure) => ({ figure, ...place })) : [];
    });
  });
}

export const figuresOf = (page: Page): Figure[] => headedFigures(page).map(({ figure }) => figure);

/**
 * The names of the figures' own files, without the extension. A name includes the heading, such as a model's name. Figures
 * of one name are told apart by their sections, and then by a number.
 */
export function fileNamesOf(headed: readonly HeadedFigure[]): string[] {
  const titles = headed.map(({ figure: { title, name = title }, heading: above }) =>
    above === undefined || name.includes(` in ${above}`) ? name : `${above} ${name}`,
  );
  const stems = titles.map(fileStem);
  const names: string[] = [];
  // The numbers follow the alphabet, because the order of the figures can depend on the results.
  for (const i of [...titles.keys()].sort((a, b) => Number(titles[a] > titles[b]) - Number(titles[a] < titles[b]))) {
    const { section } = headed[i];
    const elsewhere = headed.some((other, k) => stems[k] === stems[i] && other.section !== section);
    const wanted = elsewhere ? fileStem(`${section} ${stems[i]}`) : stems[i];
    let name = wanted;
    for (let count = 2; names.includes(name); count++) name = `${wanted}-${count}`;
    names[i] = name;
  }
  return names;
}

/** Only letters of ASCII, digits, _ and - are used, which every shell and every LaTeX takes. Greek is spelled out. */
function fileStem(title: string): string {
  const spelled = [...title.normalize('NFKD').replace(/\p{M}/gu, '')].map(
    (letter) => [...GREEK].find(([, greek]) => greek === letter)?.[0] ?? letter,
  );
  return (spelled.join('').match(/\w+/g) ?? ['figure']).join('-').toLowerCase().slice(0, 160);
}

/** The words of a title in lower case and joined by dashes, for use as a file name or an anchor. */
export function slugOf(title: string): string {
  const words = title.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return words.join('-').slice(0, 60);
}

/** The name of a figure's points in a zip, and of its download from the page, without the extension. */
export const fileOf = (figure: Figure, index: number): string =>
  `${String(index + 1).padStart(3, '0')}-${slugOf(figure.title)}`;
