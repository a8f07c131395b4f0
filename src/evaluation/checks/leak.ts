// Whether an input gives away the label. The teacher warns of that, but its warning is easily lost in a log.

import { listNames } from '../../core/errors.ts';
import { FEWEST_ROWS_FOR_LEAK, leakedVariables } from '../../training/checks.ts';
import { type CheckInput, type CheckResult, type Judgement, tooFewToTell } from '../check.ts';

export function checkLeak({ weightfile: { task }, test, train }: CheckInput, target: string): CheckResult<undefined> {
  const samples = new Set([test.sample, train?.sample ?? test.sample]);
  const leaked = new Set([...samples].flatMap((sample) => leakedVariables(sample, task, target)));
  // Of a regression's inputs, only the target itself is recognised, which is too little to call the others fine.
  if (task === 'regression' && leaked.size === 0) return { json: undefined };
  const fewest = Math.min(...test.classes.map(({ rows }) => rows.length));
  return { json: undefined, verdicts: [{ check: 'leak', topic: 'Leaked label', ...judge([...leaked], fewest) }] };
}

function judge(leaked: readonly string[], fewestRows: number): Judgement {
  if (leaked.length > 0) {
    const [gives, it] = leaked.length > 1 ? ['each give', 'they are'] : ['gives', 'it is'];
    const message =
      `${listNames(leaked)} ${gives} away the label. ` +
      `If ${it} truth information, which real data lacks, no figure of this report holds for data.`;
    return { status: 'warning', message };
  }
  if (fewestRows < FEWEST_ROWS_FOR_LEAK) return tooFewToTell(`one class has only ${fewestRows} rows`);
  return { status: 'ok', message: 'No input separates the classes perfectly on its own.' };
}
