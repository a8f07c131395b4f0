// The evaluation of a classifier that the run has trained.
import { join, resolve } from 'node:path';
import { evaluate } from '../../evaluation/evaluate.ts';
import { checkOutput } from '../../io/output.ts';
import { stampOf } from '../../io/records.ts';
import { DEFAULT_WEIGHT } from '../../sample/sample.ts';
import type { ClassifierChecks } from '../page.ts';
import type { RunContext } from './inputs.ts';
import type { AnalysisClassifier, Destination } from './trainings.ts';

/** Writes the report of `mva evaluate` on the skims, and returns its verdicts. A given weightfile has no skims. */
export async function checkClassifier(
  { analysis, cache }: RunContext,
  { name, path, checksum, skims }: AnalysisClassifier,
  { outputdir, inputs, ...resources }: Destination,
): Promise<ClassifierChecks[]> {
  if (!skims) return [];
  const page = `classifiers/${name}.html`;
  const products = [page, `classifiers/${name}.json`].map((file) => resolve(outputdir, file));
  for (const product of products) await checkOutput(product, inputs);
  const weight_variable = `${analysis.luminosity} * ${DEFAULT_WEIGHT}`;
  const step = {
    name: `evaluate ${name}`,
    record: cache.pathOf(['evaluate', name]),
    products,
    reads: [checksum, weight_variable, ...(await Promise.all(skims.map(stampOf)))],
  };
  const checks = await cache.result(step, async (monitor) => {
    const files = { identifiers: [path], datafiles: skims, outputfile: join(outputdir, page) };
    const { classifiers } = await evaluate({ ...files, weight_variable, ...resources }, { progress: monitor.progress });
    const [{ auc, verdicts }] = classifiers;
    return { name, page, auc, verdicts };
  });
  return [checks];
}
