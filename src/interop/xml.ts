// Reads and writes XML. A missing element or attribute is reported as damage. The parser resolves no external entity.
import { parseXml, XmlElement, XmlError } from '@rgrove/parse-xml';
import { must } from '../core/damage.ts';
import { Damage, MvaError } from '../core/errors.ts';
import { toNumber } from './importer.ts';

export type { XmlElement };

export function parseRoot(text: string): XmlElement {
  try {
    return parseXml(text).root as XmlElement;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    const cause = error.message.split(' (line')[0].slice(0, 100);
    throw new Damage(`its XML is truncated or malformed in line ${error.line} (${cause})`);
  }
}

export function childrenOf(parent: XmlElement | undefined, name?: string): XmlElement[] {
  const elements = parent?.children.filter((node) => node instanceof XmlElement) ?? [];
  return name === undefined ? elements : elements.filter((element) => element.name === name);
}

export function childOf(parent: XmlElement, name: string): XmlElement {
  const [child] = childrenOf(parent, name);
  must(child !== undefined, `<${parent.name}> has no <${name}>`);
  return child;
}

export function textAt(element: XmlElement, attribute: string): string {
  const text = element.attributes[attribute];
  must(text !== undefined, () => `a <${element.name}> has no '${attribute}'`);
  return text;
}

export function numberAt(element: XmlElement, attribute: string): number {
  return toNumber(textAt(element, attribute), attribute);
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export function escapeXml(text: string): string {
  if (/[^\t\n\r -\ufffd]/.test(text))
    throw new MvaError(`XML cannot hold the control character in ${JSON.stringify(text)}.`);
  return text.replace(/[&<>"\t\n\r]/g, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}

/** Writes a float32 in a form that C reads. Nine digits are enough to tell any two float32 values apart. */
export function floatText(value: number): string {
  const single = Math.fround(value);
  return Number.isFinite(single) ? single.toExponential(8) : single > 0 ? 'inf' : '-inf';
}
