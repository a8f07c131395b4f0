// Whether there are enough simulated events to trust the figures of the report.

import { table } from '../../plot/page.ts';
import { number, percent } from '../../plot/words.ts';
import { type Total, totalOf } from '../../stats/population.ts';
import { type CheckInput, type CheckResult, classesOf, cutText, type Judgement } from '../check.ts';

/** Fewer effective events than this in a class leave its figures uncertain by 10% or more. */
const FEW_EVENTS = 100;
/** Fewer effective events than this after the cut leave a yield uncertain by 20% or more. */
const FEW_AFTER_CUT = 25;

export interface StatisticsJson {
  counts: (Total & { class: string })[];
}

export function checkStatistics(input: CheckInput): CheckResult<StatisticsJson> {
  const counts = input.test.classes.map((members, k) => ({ class: input.classNames[k], ...totalOf(members) }));
  const rows = classesOf(input).map(({ k, name }) => {
    const { rows, events, effective_events, weight } = counts[k];
    return [name, ...[rows, events, effective_events, weight].map((value) => number(value))];
  });
  return {
    json: { counts },
    verdicts: [{ check: 'statistics', topic: 'Simulated events', ...judge(input, counts) }],
    blocks: [table('The test sample', ['Class', 'Rows', 'Events', 'Effective events', 'Yield'], rows)],
  };
}

function judge(input: CheckInput, counts: readonly Total[]): Judgement {
  const { cut, settings } = input;
  const events = (count: number): string => number(count, 3);
  const classes = classesOf(input).map(({ k, name }) => ({
    name: name.toLowerCase(),
    count: counts[k].effective_events,
  }));
  const [scarcest] = classes.toSorted((a, b) => a.count - b.count);
  const least = settings.min_background_events;
  const warning = (reason: string): Judgement => ({ status: 'warning', message: `Too few: ${reason}.` });
  if (cut && !cut.choice.recommended) {
    return warning(`no cut leaves ${least} effective background events, so none is recommended`);
  }
  // No figure of merit ranks a cut that leaves no background, so the recommended one can be far too loose.
  const clean = cut?.choice.scan.find(
    ({ signal, background }) => background.yield <= 0 && signal.yield >= cut.working.signal.yield / 2,
  );
  if (clean) {
    return warning(
      `score ≥ ${cutText(clean)} keeps ${percent(clean.signal.efficiency)} of the signal and no simulated background. ` +
        'It may be far better than the recommended cut, but its B is unknown',
    );
  }
  if (scarcest.count < FEW_EVENTS) return warning(`${events(scarcest.count)} effective events for ${scarcest.name}`);
  if (!cut)
    return {
      status: 'ok',
      message: `Enough: ${events(scarcest.count)} effective events${classes.length > 1 ? ' in the smallest class' : ''}.`,
    };

  const { signal, background } = cut.working;
  const left = `the cut leaves ${events(signal.effective_events)} effective signal and ${events(background.effective_events)} effective background events, so B is known to ${percent(background.yield_error / background.yield)}`;
  if (Math.min(signal.effective_events, background.effective_events) >= FEW_AFTER_CUT) {
    return { status: 'ok', message: `Enough: ${left}.` };
  }
  const limited = cut.choice.limited
    ? `. A tighter cut may be better, but would leave fewer than ${least} effective background events`
    : '';
  return warning(left + limited);
}
