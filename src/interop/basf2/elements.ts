// Reads the XML of a basf2 weightfile, which is a flat list of elements without a root element.
import { must, supported } from '../../core/damage.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { finite, type KnownKeys, refuseUnknownKeys, toNumber } from '../importer.ts';
import { childrenOf, parseRoot, type XmlElement } from '../xml.ts';

/** The elements that hold a file in base64. */
const EMBEDDED = /_(Weightfile\d*|WeightFile_\d+|Logfile|Steeringfile|Modelfile|Expertise)$/;

export class Basf2Elements {
  readonly #elements: XmlElement[];
  readonly #texts: Map<string, string>;

  constructor(xml: string) {
    const root = parseRoot(`<weightfile>${xml.replace(/^\s*<\?xml[^>]*>/, '')}</weightfile>`);
    this.#elements = childrenOf(root);
    this.#texts = new Map(this.#elements.map(({ name, text }) => [name, text]));
  }

  /** Refuses an element of another name, and whatever else basf2 would not have written. */
  refuseUnknown(known: KnownKeys): void {
    refuseUnknownKeys(this.#texts.keys(), known, (name) => `the element <${name}>`);
    for (const element of this.#elements) {
      const { name, text, attributes } = element;
      refuseUnknownKeys(Object.keys(attributes), { used: [] }, (key) => `the attribute '${key}' of <${name}>`);
      supported(childrenOf(element).length === 0, `elements inside <${name}>, which mva does not know`);
      must(text === this.#texts.get(name), `it has <${name}> twice, with different values`);
    }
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

  /**
   * Reads `<prefix>0`, `<prefix>1` and so on. The element `count` says how many there are; without it there are none.
   */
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

  /**
   * The options of a method: the elements whose names start with the prefix, except for embedded files and FANN's
   * training log. The prefix is removed from the names.
   */
  settings(prefix: string): [name: string, text: string][] {
    return [...this.#texts]
      .filter(([name]) => name.startsWith(prefix) && !EMBEDDED.test(name) && !/^FANN_best\w+Log/.test(name))
      .map(([name, text]) => [name.slice(prefix.length), text]);
  }
}

// A basf2 FastBDT weightfile must state FastBDT's training options, even if another method grew the trees.

/** The values that we write in that case. No real training has them, because basf2 refuses a shrinkage of 1. */
export const PLACEHOLDER_OPTIONS = { nCuts: 2, shrinkage: 1, randRatio: 1, flatnessLoss: -1, sPlot: false };

/** Removes the placeholder options, if the file has all of them. */
export function withoutPlaceholders(options: Weightfile['options']): Weightfile['options'] {
  if (Object.entries(PLACEHOLDER_OPTIONS).some(([name, value]) => options[name] !== value)) return options;
  return Object.fromEntries(Object.entries(options).filter(([name]) => !Object.hasOwn(PLACEHOLDER_OPTIONS, name)));
}
