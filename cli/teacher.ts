import { TEACHER_OPTIONS, type TeacherOptions, teacher } from '../src/commands/teacher.ts';
import { METHOD_OPTIONS } from '../src/methods/registry.ts';
import type { TeacherResult } from '../src/training/result.ts';
import { defineCommand } from './command.ts';
import { formatNumber, formatTable } from './text.ts';

export const teacherCommand = defineCommand({
  examples: [
    'mva teacher --datafiles merged.root --identifier bdt.json --variables M p "log(pt)"',
    'mva teacher --datafiles train.csv --identifier bdt.json --variables x y --target_variable Label --signal_class s \\\n    --weight_variable Weight --missing -999 --method FastBDT --nTrees 400',
  ],
  options: TEACHER_OPTIONS,
  variants: { by: 'method', tables: METHOD_OPTIONS },
  async run(options, monitor) {
    if (/auto$/i.test(String(options.method))) await optimiseLater();
    return teacher(options as TeacherOptions, monitor);
  },
  describe: describeTraining,
});

/**
 * Auto runs very many functions for a short time each, and Node 20 spends about half a second on optimising those that
 * never repay it. This lets a function run about nine times as long before it is optimised. Later versions of V8 lack the
 * flag. It holds for the whole process, which is why the library does not set it.
 */
async function optimiseLater(): Promise<void> {
  if (!process.versions.v8.startsWith('11.3.')) return;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString('--interrupt-budget=600000');
}

/** `figures` are more lines to follow the out-of-fold figure. */
export function describeTraining(result: TeacherResult, figures: readonly string[] = []): string {
  const { method, folds, event_variable, counts, out_of_fold, ranking, stopped, closure, path, extra_paths } = result;
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const figure =
    out_of_fold &&
    ('auc' in out_of_fold ? `AUC: ${out_of_fold.auc.toFixed(4)}` : `RMS error: ${formatNumber(out_of_fold.rmse)}`);
  return [
    folds > 1
      ? `${method}: ${folds} models; each scores one fold of ${event_variable} mod ${folds} and is trained on the rest.`
      : `${method}: one model, trained on all rows.`,
    formatTable(
      ['class', 'fold', 'rows', 'events', 'weight'],
      counts.map((count) => [count.class, count.fold, count.rows, count.events, count.weight]),
    ),
    stopped.map(({ fold, reason }) => `${folds > 1 ? `Fold ${fold} stopped` : 'Stopped'} early: ${reason}.`).join('\n'),
    ranking.length > 0 &&
      formatTable(
        ['variable', 'importance'],
        ranking.map(({ variable, importance }) => [variable, percent(importance)]),
      ),
    closure &&
      `Closure of the reweighting, as the Kolmogorov-Smirnov distance between data and simulation:\n${formatTable(
        ['variable', 'before', 'after', 'p-value after'],
        closure.map(({ variable, before, after, p }) => [variable, before, after, p]),
      )}`,
    [
      figure
        ? `Out-of-fold ${figure}`
        : 'There is no out-of-fold figure: judge the model on other events with mva evaluate.',
      ...figures,
      `Wrote ${[...extra_paths, path].join(', ')}`,
    ].join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}
