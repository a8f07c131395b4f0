// Writes batches to output tables, each in the format that its name asks for.
import { MvaError } from '../core/errors.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { cast } from '../table/convert.ts';
import type { Format, Sink, SinkOptions } from './format.ts';
import { TABLE_FORMATS } from './formats.ts';
import { withOutput } from './output.ts';

/** The format that the name of an output asks for. */
export function outputFormat(path: string): Format & Required<Pick<Format, 'openSink'>> {
  const format = TABLE_FORMATS.find(({ extensions }) =>
    extensions.some((ending) => path.toLowerCase().endsWith(ending)),
  );
  if (format?.openSink) return { ...format, openSink: format.openSink };
  const endings = TABLE_FORMATS.flatMap(({ extensions }) => extensions).join(', ');
  throw new MvaError(`Cannot tell the format of the output ${path} from its name. End it in one of ${endings}.`);
}

export interface TableOptions extends SinkOptions {
  /** Gives the history to store with a table, once its number of rows is known. */
  history?(rows: number): string;
}

/** Appends a batch, after converting its columns to the types of the fields. */
export type Append = (batch: Batch) => Promise<void>;

/** Writes a table whole or not at all. */
export function writeTable<T>(path: string, options: TableOptions, fill: (write: Append) => Promise<T>): Promise<T> {
  return writeTables([path], options, ([write]) => fill(write));
}

/** Writes tables with the same fields side by side. None appears before all are complete. */
export function writeTables<T>(
  paths: readonly string[],
  options: TableOptions,
  fill: (writers: Append[]) => Promise<T>,
): Promise<T> {
  const written = new Map<Sink, number>();
  const appendTo =
    (sink: Sink): Append =>
    async (batch) => {
      if (batch.rows === 0) return;
      written.set(sink, (written.get(sink) ?? 0) + batch.rows);
      const columns = options.fields.map(({ name, type }) => [name, cast(columnOf(batch, name), type, name)] as const);
      await sink.write({ rows: batch.rows, columns: new Map(columns) });
    };
  const openRest = async (sinks: readonly Sink[]): Promise<T> => {
    if (sinks.length < paths.length) {
      const path = paths[sinks.length];
      const format = outputFormat(path);
      return withOutput(path, async (output) => openRest([...sinks, await format.openSink(output, options)]));
    }
    const result = await fill(sinks.map(appendTo));
    for (const sink of sinks) await sink.finish(options.history?.(written.get(sink) ?? 0));
    return result;
  };
  return openRest([]);
}
