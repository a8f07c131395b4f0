// The page of `mva evaluate`.
import { type Block, heading, type Page, text } from '../../plot/page.ts';
import { shorten } from '../../plot/words.ts';
import type { Evaluated } from './evaluated.ts';
import { observedBlocks } from './observed.ts';
import { optimisationBlocks } from './optimisation.ts';
import { multiclassBlocks, regressionBlocks } from './other-tasks.ts';
import { overtrainingBlocks } from './overtraining.ts';
import { binaryBlocks, comparisonBlocks } from './performance.ts';
import { spectatorBlocks } from './spectators.ts';
import { classifierBlocks, filesText, summaryBlocks } from './summary.ts';
import { entriesOf, variableBlocks } from './variables.ts';

export interface Presentation {
  files: readonly string[];
  warnings: readonly string[];
  label?: string;
  abbreviation_length: number;
}

export function evaluationPage(
  models: readonly Evaluated[],
  { files, warnings, label, abbreviation_length }: Presentation,
): Page {
  const entries = entriesOf(models, abbreviation_length);
  const each = (blocksOf: (model: Evaluated) => Block[]): Block[] =>
    models.flatMap((model) => {
      const blocks = blocksOf(model);
      return models.length > 1 && blocks.length > 0 ? [heading(model.name), ...blocks] : blocks;
    });
  const variablesOf = (model: Evaluated): string[] =>
    entries.flatMap((entry) => (entry.model === model ? entry.name : []));
  return {
    title: `Evaluation of ${shorten(models.map(({ name }) => name).join(', '), 120)}`,
    subtitle: `${label ? `${label} · ` : ''}${filesText(files)}`,
    label,
    sections: [
      { title: 'Summary', blocks: [...each(summaryBlocks), ...warnings.map((warning) => text(`Warning: ${warning}`))] },
      { title: 'Performance', blocks: [...comparisonBlocks(models), ...each(performanceBlocks)] },
      { title: 'Overtraining', blocks: each(overtrainingBlocks) },
      {
        title: 'Cut optimisation',
        blocks: each((model) => (model.binary ? optimisationBlocks(model, model.binary) : [])),
      },
      { title: 'Spectators', blocks: each(spectatorBlocks) },
      { title: 'Variables', blocks: variableBlocks(models, entries) },
      { title: 'Data against simulation', blocks: each((model) => observedBlocks(model, variablesOf(model))) },
      { title: 'Classifiers', blocks: each(classifierBlocks) },
    ],
  };
}

function performanceBlocks(model: Evaluated): Block[] {
  if (model.multiclass) return multiclassBlocks(model, model.multiclass);
  if (model.regression) return regressionBlocks(model, model.regression);
  return model.binary ? binaryBlocks(model, model.binary) : [];
}
