// basf2's intervals of validity: inclusive ranges of (experiment, run), ordered by experiment and then by run.
import { MvaError } from '../../core/errors.ts';

/** An `end_experiment` of -1 has no end, and an `end_run` of -1 takes all runs of the last experiment. */
export interface Validity {
  begin_experiment: number;
  begin_run: number;
  end_experiment: number;
  end_run: number;
}

export const ALWAYS: Validity = { begin_experiment: 0, begin_run: 0, end_experiment: -1, end_run: -1 };

export function covers(validity: Validity, experiment: number, run: number): boolean {
  const { begin_experiment, begin_run, end_experiment, end_run } = validity;
  const hasBegun = experiment > begin_experiment || (experiment === begin_experiment && run >= begin_run);
  const hasEnded = experiment > end_experiment || (experiment === end_experiment && end_run >= 0 && run > end_run);
  return hasBegun && (end_experiment < 0 || !hasEnded);
}

export function checkValidity(validity: Validity): void {
  if (validity.end_experiment < 0 && validity.end_run >= 0) {
    throw new MvaError(`--end_run ${validity.end_run} needs an --end_experiment.`);
  }
  if (!covers(validity, validity.begin_experiment, validity.begin_run)) {
    throw new MvaError(`The range ${formatValidity(validity)} ends before it begins. Swap its ends.`);
  }
}

/** `0,0,-1,-1`, as basf2 writes it. */
export function formatValidity({ begin_experiment, begin_run, end_experiment, end_run }: Validity): string {
  return [begin_experiment, begin_run, end_experiment, end_run].join(',');
}

export function parseValidity(text: string): Validity | undefined {
  if (!/^-?\d+(,-?\d+){3}$/.test(text)) return undefined;
  const [begin_experiment, begin_run, end_experiment, end_run] = text.split(',').map(Number);
  return { begin_experiment, begin_run, end_experiment, end_run };
}
