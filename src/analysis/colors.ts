// The colours that an analysis file may give to its processes.
import NAMED_COLORS from 'color-name';
import { colorFrom } from '../plot/theme.ts';

/** A colour as #rrggbb, if the text is #rrggbb, #rgb or a name of CSS such as "steelblue". */
export function hexOf(text: string): string | undefined {
  const name = text.trim().toLowerCase();
  if (/^#[\da-f]{6}$/.test(name)) return name;
  if (/^#[\da-f]{3}$/.test(name)) return name.replace(/\w/g, '$&$&');
  return Object.hasOwn(NAMED_COLORS, name) ? colorFrom(NAMED_COLORS[name as keyof typeof NAMED_COLORS]) : undefined;
}
