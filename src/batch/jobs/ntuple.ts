// ntuple under --batch: a job selects the rows of a file. Sampling counts on from file to file, so it waits for the merge.

import type { Monitor } from '../../core/monitor.ts';
import type { Source } from '../../io/format.ts';
import { withInputNumbers } from '../../sample/history.ts';
import type { NtupleLayout, NtupleSettings } from '../../skim/ntuple/layout.ts';
import { withScores } from '../../skim/ntuple/scores.ts';
import { NtupleSelection, type SelectionCounts, type SelectionSettings } from '../../skim/ntuple/selection.ts';
import { type FileRows, openScoring, type Scoring } from '../../skim/scoring.ts';
import type { VariableManager } from '../../variables/manager.ts';
import type { Farm } from '../farm.ts';
import { type PackedManager, type Performer, packManager, unpackManager } from '../job.ts';
import { farmOut, type PartStep, type PinnedScoring, pinScoring, writePart } from '../parts.ts';

interface Plan {
  /** The models do not know the names that `NAME=EXPR` gives. */
  managers: { ofModels: PackedManager; ofLayout: PackedManager };
  scoring: PinnedScoring;
  layout: NtupleLayout;
  settings: SelectionSettings;
}

/** What the submitter has opened and chosen. */
export interface Skim {
  sources: Source[];
  scoring: Scoring;
  layout: NtupleLayout;
  managers: Record<keyof Plan['managers'], VariableManager>;
}

export function selectOnFarm(
  farm: Farm,
  { sources, scoring, layout, managers }: Skim,
  options: NtupleSettings,
  monitor: Monitor,
): Promise<FileRows<SelectionCounts>[]> {
  const { flatten, event_variable, rankByHighest, rankByLowest, numBest, sampling, seed } = options;
  const plan: Plan = {
    managers: { ofModels: packManager(managers.ofModels), ofLayout: packManager(managers.ofLayout) },
    scoring: pinScoring(scoring, options),
    layout,
    settings: { flatten, event_variable, rankByHighest, rankByLowest, numBest, sampling, seed },
  };
  const plans = sources.map(() => plan);
  return farmOut(farm, options.outputfile, sources, scoring, plans, monitor);
}

export const selectFile: Performer<PartStep<Plan>> = async (step, resources, monitor) => {
  const { managers, layout, settings } = step.plan;
  const scoring = await openScoring({ ...step.plan.scoring, ...resources }, unpackManager(managers.ofModels), {});
  return writePart(step, resources.threads, monitor, async (file) => {
    const selection = new NtupleSelection(layout, settings, monitor);
    const source = withScores(withInputNumbers(file), scoring, monitor);
    return selection.partOf(await selection.bind(source, unpackManager(managers.ofLayout)));
  }).finally(scoring.close);
};
