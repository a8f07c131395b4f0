// Values as the XML formats spell them.
import { MvaError } from '../../core/errors.ts';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export function escapeXml(text: string): string {
  if (/[^\t\n\r -\ufffd]/.test(text))
    throw new MvaError(`XML cannot hold the control character in ${JSON.stringify(text)}.`);
  return text.replace(/[&<>"\t\n\r]/g, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}

/** A float32 as C reads it. Nine digits name every one. */
export function floatText(value: number): string {
  const single = Math.fround(value);
  return Number.isFinite(single) ? single.toExponential(8) : single > 0 ? 'inf' : '-inf';
}
