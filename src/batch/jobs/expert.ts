// The expert under --batch: a job scores a file.
import type { Monitor } from '../../core/monitor.ts';
import type { Source } from '../../io/format.ts';
import { type Copy, scoredPart } from '../../skim/expert.ts';
import { type FileRows, openScoring, type Scoring } from '../../skim/scoring.ts';
import type { VariableManager } from '../../variables/manager.ts';
import type { Farm } from '../farm.ts';
import { type PackedManager, type Performer, packManager, unpackManager } from '../job.ts';
import { farmOut, type PartStep, type PinnedScoring, pinScoring, writePart } from '../parts.ts';

interface Plan {
  manager: PackedManager;
  scoring: PinnedScoring;
  /** `model` is the place of the model whose definitions the expression uses, or -1. */
  copies: { key: string; expression: string; model: number }[];
}

export function scoreOnFarm(
  farm: Farm,
  {
    sources,
    copies,
    scoring,
    manager,
  }: { sources: Source[]; copies: Copy[][]; scoring: Scoring; manager: VariableManager },
  options: Omit<PinnedScoring, 'identifiers'> & { outputfile: string },
  monitor: Monitor,
): Promise<FileRows[]> {
  const shared = { manager: packManager(manager), scoring: pinScoring(scoring, options) };
  const modelOf = (copy: Copy): number => scoring.models.findIndex((model) => model.manager === copy.manager);
  const plans = copies.map(
    (own): Plan => ({
      ...shared,
      copies: own.map((copy) => ({ key: copy.key, expression: copy.expression, model: modelOf(copy) })),
    }),
  );
  return farmOut(farm, options.outputfile, sources, scoring, plans, monitor);
}

export const scoreFile: Performer<PartStep<Plan>> = async (step, resources, monitor) => {
  const manager = unpackManager(step.plan.manager);
  const scoring = await openScoring({ ...step.plan.scoring, ...resources }, manager, {});
  const copies = step.plan.copies.map(({ model, ...copy }) => ({ ...copy, manager: scoring.models[model]?.manager }));
  return writePart(step, resources.threads, monitor, async (source) =>
    scoredPart(source, scoring.bind(source, monitor), copies, manager, monitor),
  ).finally(scoring.close);
};
