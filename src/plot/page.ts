// A page, described as sections of blocks. All its text is plain, and is escaped only when it is written out.
import type { Figure } from './figure.ts';
import type { Look } from './style.ts';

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

/** Every figure, in the order of the page. The figures of a slider are taken at its starting position. */
export function figuresOf({ sections }: Page): Figure[] {
  return sections
    .flatMap(({ blocks }) => blocks)
    .flatMap((block) => {
      if (block.kind === 'slider') return block.figures.map((figure) => figure[block.start]);
      return block.kind === 'figures' ? block.figures : [];
    });
}

/** The words of a title in lower case and joined by dashes, for use as a file name or an anchor. */
export function slugOf(title: string): string {
  const words = title.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return words.join('-').slice(0, 60);
}

/** The name of a figure's files, without the extension. */
export const fileOf = (figure: Figure, index: number): string =>
  `${String(index + 1).padStart(3, '0')}-${slugOf(figure.title)}`;
