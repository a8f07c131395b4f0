import type { Monitor } from '../../core/monitor.ts';
import type { Source } from '../../io/format.ts';
import { columnOf } from '../../table/batch.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { planRead } from '../../variables/plan.ts';
import type { FileRows } from '../batch/parts.ts';
import type { BoundScoring } from '../scoring.ts';
import type { Copy } from './copies.ts';

/** The scores and the copied columns of one file. Names are bound now, and rows are read when the part is called. */
export function scoredPart(
  source: Source,
  { wanted, score }: BoundScoring,
  copies: readonly Copy[],
  manager: VariableManager,
  monitor: Monitor,
): FileRows {
  const plan = planRead(source, { variables: [...wanted, ...copies], manager, monitor });
  return async (emit) => {
    for await (const batch of plan.batches()) {
      const copied = copies.map(({ key }) => [key, columnOf(batch, key)] as const);
      await emit({ rows: batch.rows, columns: new Map([...copied, ...(await score(batch))]) });
    }
  };
}
