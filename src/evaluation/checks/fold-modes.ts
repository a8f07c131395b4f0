// The efficiencies at the cut under both values of `--fold_mode`. The mean of the folds' scores scatters less than the
// score of one fold, so the same cut selects different events in the two modes.

import { table, text } from '../../plot/page.ts';
import { percentWithError } from '../../plot/words.ts';
import { type Estimate, shareOf } from '../../stats/population.ts';
import { type CheckInput, type CheckResult, cutText, inWindow } from '../check.ts';

export interface Efficiencies {
  signal: Estimate;
  background: Estimate;
}

export interface FoldModes {
  cut: number;
  /** Each event is scored by the model of its own fold. It is null where the files have no usable event number. */
  event: Efficiencies | null;
  /** Each event gets the mean score of all models. */
  average: Efficiencies;
  /** Whether the models were trained on some of these events, which makes `average` better than on new events. */
  average_biased: boolean;
}

export function checkFoldModes(input: CheckInput): CheckResult<{ fold_modes: FoldModes | null }> {
  const { cut: scoreCut, modeScores, hasTrainingEvents } = input;
  if (!scoreCut || !modeScores) return { json: { fold_modes: null } };
  const { cut } = scoreCut.working;
  const efficienciesOf = (scores: Float32Array): Efficiencies => {
    const [background, signal] = scoreCut.counted.classes.map((members) =>
      shareOf(members, (row) => scores[row] >= cut),
    );
    return { signal, background };
  };
  const modes = {
    cut,
    event: modeScores.event ? efficienciesOf(modeScores.event) : null,
    average: efficienciesOf(modeScores.average),
    average_biased: hasTrainingEvents,
  };
  const rows = (['event', 'average'] as const).map((mode) => [
    mode,
    ...[modes[mode]?.signal, modes[mode]?.background].map((share) => percentWithError(share?.value, share?.error)),
  ]);
  const header = ['--fold_mode', 'Signal efficiency', 'Background efficiency'];
  const title = `Score ≥ ${cutText(scoreCut.working)}${inWindow(input)}, in each fold mode`;
  return { json: { fold_modes: modes }, blocks: [table(title, header, rows), text(foldModeAdvice(modes))] };
}

export function foldModeAdvice({ average_biased }: FoldModes): string {
  const bias = ' The average includes models that were trained on these events, so on new events it will do less well.';
  return `Score data and simulation in the same fold mode.${average_biased ? bias : ''}`;
}
