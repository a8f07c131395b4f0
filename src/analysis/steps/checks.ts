// The evaluation of a classifier that the run has trained.

import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { recordWarnings } from '../../core/monitor.ts';
import { resolveOptions } from '../../core/options.ts';
import { evaluateModels } from '../../evaluation/evaluate.ts';
import { EVALUATE_OPTIONS } from '../../evaluation/plan.ts';
import { stampOf } from '../../io/records.ts';
import { openSources } from '../../io/sources.ts';
import type { FigureFlags } from '../../plot/files.ts';
import { DEFAULT_WEIGHT } from '../../sample/weights.ts';
import { VariableManager } from '../../variables/manager.ts';
import { classifierFiles } from '../outputs.ts';
import type { ClassifierChecks } from '../page.ts';
import type { RunContext } from './inputs.ts';
import type { AnalysisClassifier } from './trainings.ts';

/** Writes the report of `mva evaluate` on the skims, and returns its verdicts. A given weightfile has no skims. */
export async function checkClassifier(
  { analysis, cache, resources }: RunContext,
  { name, path, weightfile, checksum, skims }: AnalysisClassifier,
  { outputdir, style, label, figures, figure_format }: FigureFlags & { outputdir: string },
): Promise<ClassifierChecks[]> {
  if (!skims) return [];
  const { page, numbers } = classifierFiles(name);
  const weight_variable = `${analysis.luminosity} * ${DEFAULT_WEIGHT}`;
  const drawing = { style, label, figure_format, figures: figures && join(figures, 'classifiers', name) };
  const step = {
    name: `evaluate ${name}`,
    record: cache.pathOf(['evaluate', name]),
    // The names of the figures are known only after the work, so their folder is listed each time.
    get products() {
      return [...[page, numbers].map((file) => resolve(outputdir, file)), ...filesIn(drawing.figures)];
    },
    reads: [checksum, weight_variable, drawing, ...(await Promise.all(skims.map(stampOf)))],
  };
  const checks = await cache.result(step, async (monitor) => {
    const given = { identifiers: [path], datafiles: skims, outputfile: join(outputdir, page), weight_variable };
    const settings = {
      ...resolveOptions(EVALUATE_OPTIONS, given),
      ...resources,
      ...drawing,
      luminosity: analysis.luminosity,
    };
    const model = { identifier: path, path, weightfile, manager: new VariableManager().over(weightfile.definitions) };
    const samples = { test: await openSources(skims, resources), train: [], observed: [] };
    const { classifiers } = await evaluateModels(
      [model],
      samples,
      settings,
      recordWarnings({ progress: monitor.progress }),
    );
    const [{ auc, verdicts }] = classifiers;
    return { name, page, auc, verdicts };
  });
  return [checks];
}

function filesIn(folder: string | undefined): string[] {
  return folder && existsSync(folder)
    ? readdirSync(folder)
        .sort()
        .map((file) => resolve(folder, file))
    : [];
}
