// The XML of a basf2 weightfile: a flat list of elements without a root.
import { must } from '../../core/damage.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { finite, toNumber } from '../importer.ts';
import { childrenOf, parseRoot } from '../xml.ts';

/** The elements that hold a file in base64. */
const EMBEDDED = /_(Weightfile\d*|WeightFile_\d+|Logfile|Steeringfile|Modelfile|Expertise)$/;

export class Basf2Elements {
  readonly #texts: Map<string, string>;

  constructor(xml: string) {
    const root = parseRoot(`<weightfile>${xml.replace(/^\s*<\?xml[^>]*>/, '')}</weightfile>`);
    this.#texts = new Map(childrenOf(root).map(({ name, text }) => [name, text]));
  }

  has(name: string): boolean {
    return this.#texts.has(name);
  }

  text(name: string): string {
    const text = this.#texts.get(name);
    must(text !== undefined, `it has no <${name}>`);
    return text;
  }

  number(name: string): number {
    return finite(toNumber(this.text(name), `<${name}>`), `<${name}>`);
  }

  /** The elements `<prefix>0`, `<prefix>1` and so on, as many as the element `count` says; none without it. */
  list(count: string, prefix: string): string[] {
    const length = this.has(count) ? this.number(count) : 0;
    const items: string[] = [];
    while (items.length < length) items.push(this.text(prefix + items.length));
    return items;
  }

  file(name: string): Buffer {
    const text = this.text(name);
    must(!/[^\w+/=\s]/.test(text), `<${name}> is not base64`);
    return Buffer.from(text, 'base64');
  }

  fileNames(): string[] {
    return [...this.#texts.keys()].filter((name) => EMBEDDED.test(name));
  }

  /** The elements that start with the prefix and hold no file or FANN's log of epochs, without that prefix. */
  settings(prefix: string): [name: string, text: string][] {
    return [...this.#texts]
      .filter(([name]) => name.startsWith(prefix) && !EMBEDDED.test(name) && !/^FANN_best\w+Log/.test(name))
      .map(([name, text]) => [name.slice(prefix.length), text]);
  }
}

// The training options that a basf2 FastBDT weightfile must state, even for trees that another method grew.

/** What such a file states. basf2's teacher refuses a shrinkage of 1, so these are no training's. */
export const UNTRAINED = { nCuts: 2, shrinkage: 1, randRatio: 1, flatnessLoss: -1, sPlot: false };

/** The options, less those that only fill their place. */
export function withoutPlaceholders(options: Weightfile['options']): Weightfile['options'] {
  if (Object.entries(UNTRAINED).some(([name, value]) => options[name] !== value)) return options;
  return Object.fromEntries(Object.entries(options).filter(([name]) => !Object.hasOwn(UNTRAINED, name)));
}
