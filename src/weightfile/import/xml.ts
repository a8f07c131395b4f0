// Access to XML, in which whatever is missing is damage. The parser resolves no external entity.
import { parseXml, XmlElement, XmlError } from '@rgrove/parse-xml';
import { Damage, must } from '../faults.ts';
import { toNumber } from './imported.ts';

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
