import { MvaError } from '../core/errors.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { cast } from '../table/convert.ts';
import type { Format, SinkOptions } from './format.ts';
import { FORMATS } from './formats.ts';
import { withOutput } from './output.ts';

/** The format that the name of an output asks for. */
export function outputFormat(path: string): Format {
  const format = FORMATS.find(({ extensions }) => extensions.some((ending) => path.toLowerCase().endsWith(ending)));
  if (format) return format;
  const endings = FORMATS.flatMap(({ extensions }) => extensions).join(', ');
  throw new MvaError(`Cannot tell the format of the output ${path} from its name. End it in one of ${endings}.`);
}

/** Writes a table whole or not at all. `fill` is given a function that appends a batch, cast to the fields. */
export async function writeTable<T>(
  path: string,
  options: SinkOptions,
  fill: (write: (batch: Batch) => Promise<void>) => Promise<T>,
): Promise<T> {
  const format = outputFormat(path);
  return withOutput(path, async (output) => {
    const sink = await format.openSink(output, options);
    const result = await fill(async (batch) => {
      if (batch.rows === 0) return;
      const columns = options.fields.map(({ name, type }) => [name, cast(columnOf(batch, name), type, name)] as const);
      await sink.write({ rows: batch.rows, columns: new Map(columns) });
    });
    await sink.finish();
    return result;
  });
}
