// Reads a weightfile of our own format.

import { must, reading } from '../core/damage.ts';
import { Damage, MvaError, messageOf } from '../core/errors.ts';
import { checkWeightfile, conform, weightfileSchema } from './schema.ts';
import { FORMAT, VERSION, type Weightfile } from './weightfile.ts';

/** JSON text as a weightfile that is safe to score. `source` names it in errors. */
export function parseWeightfile(text: string, source = 'The weightfile'): Weightfile {
  return reading(source, () => {
    const json = parseJson(text);
    const { format, version } = Object(json);
    must(format === FORMAT, `its 'format' is not "${FORMAT}"`);
    if (typeof version === 'number' && version > VERSION) {
      throw new MvaError(
        `${source} has weightfile version ${version}, but this mva reads only up to version ${VERSION}. Update mva.`,
      );
    }
    const weightfile = conform(weightfileSchema, json);
    checkWeightfile(weightfile);
    return weightfile;
  });
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = Number(/position (\d+)/.exec(messageOf(error))?.[1] ?? Number.NaN);
    const isCutOff = position >= text.trimEnd().length || /end of JSON/.test(messageOf(error));
    if (isCutOff) throw new Damage('it ends too early, like a truncated copy');
    const place = Number.isNaN(position) ? '' : ` in line ${text.slice(0, position).split('\n').length}`;
    throw new Damage(`it is not valid JSON${place}`);
  }
}
