// The search of each fold: its rounds of trials, and the trial that wins.
import { MvaError } from '../../core/errors.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import { rowsWhere } from '../../table/batch.ts';
import { isSignificance, judgeOf, senseOf } from '../merit.ts';
import { scoresOf } from '../training.ts';
import type { Journal } from './journal.ts';
import { nextRound, type SearchDesign } from './search.ts';
import { type Trial, type TrialOutcome, type TuningStudy, withTrials } from './trial.ts';

/** Runs the search of each fold, round by round. A trial that the journal has is not run again. */
export async function searchFolds(
  study: TuningStudy,
  design: SearchDesign,
  journal: Journal,
  total: number,
): Promise<TrialOutcome[][]> {
  const { spec, monitor } = study.training;
  const searches = Array.from({ length: spec.folds }, (): TrialOutcome[] => []);
  let [done, reused] = [0, 0];
  for (const [fold, outcomes] of searches.entries()) {
    await withTrials(study, fold, async (run) => {
      for (let round = nextTrials(study, design, fold, []); round.length > 0; ) {
        for (const trial of round) {
          monitor.progress?.('Trials', done++, total);
          const known = journal.find(trial);
          const outcome = known ?? (await run(trial));
          if (known) reused++;
          else await journal.record(outcome);
          outcomes.push(outcome);
        }
        round = nextTrials(study, design, fold, outcomes);
      }
    });
  }
  if (reused > 0) monitor.notice?.(`${reused} of the ${done} trials were taken from the journal.`);
  return searches;
}

const meritOf = ({ figure }: TrialOutcome, { merit }: TuningStudy): number =>
  figure === null ? -Infinity : senseOf(merit.settings.figure_of_merit) * figure;

/** The next round of a fold's search. Its trials are independent of each other. */
export function nextTrials(
  study: TuningStudy,
  design: SearchDesign,
  fold: number,
  outcomes: readonly TrialOutcome[],
): Trial[] {
  const seen = outcomes.map((outcome) => ({ point: outcome.options, merit: meritOf(outcome, study) }));
  return nextRound(design, seen).map((options, i) => ({ fold, number: outcomes.length + i + 1, options }));
}

/** Of equals, the first. */
export function winnerOf(outcomes: readonly TrialOutcome[], study: TuningStudy): TrialOutcome {
  const failed = outcomes.filter(({ figure }) => figure === null);
  if (failed.length === outcomes.length) throw new MvaError(`No trial succeeded. ${failed[0].reason}`);
  if (failed.length > 0) {
    const [{ fold, number, reason }] = failed;
    study.training.monitor.warn?.(`${failed.length} trials of fold ${fold} failed. Trial ${number}: ${reason}`);
  }
  return outcomes.reduce((best, outcome) => (meritOf(outcome, study) > meritOf(best, study) ? outcome : best));
}

export async function significanceOf(weightfile: Weightfile, { training, merit }: TuningStudy): Promise<number | null> {
  const { sample, spec } = training;
  if (spec.folds === 1 || !isSignificance(merit.settings.figure_of_merit)) return null;
  const judge = judgeOf(
    { ...merit, crossValidated: true },
    sample,
    rowsWhere(sample.rows, () => true),
    'the sample',
  );
  return judge(await scoresOf(training, weightfile, sample));
}
