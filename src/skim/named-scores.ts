// Scores that are called as their weightfiles, so that `bdt.json` gives `bdt`.
import { basename } from 'node:path';
import { escapeName } from '../table/escape.ts';
import { type LoadedModel, type Scoring, scoringWith } from './scoring.ts';

export const modelStem = (identifier: string): string =>
  basename(identifier).replace(/(\.(json|weights|xml|root|txt|gz))+$/, '');

/** `names` among the settings replaces the names of the files. */
export function scoringByFileName(
  models: readonly LoadedModel[],
  settings: Parameters<typeof scoringWith>[1],
): Promise<Scoring> {
  const allow_code = settings.allow_code || (models.length > 0 && models.every((model) => model.allow_code));
  const names = settings.names ?? models.map(({ identifier }) => escapeName(modelStem(identifier)));
  return scoringWith(models, { ...settings, allow_code, names });
}
