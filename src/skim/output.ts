// The table that a skim writes: which existing files it may replace, and what it lacks of its inputs.
import { listNames } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Source } from '../io/format.ts';
import { formatOf } from '../io/formats.ts';
import type { Replaceable } from '../io/output.ts';
import { outputFormat } from '../io/sinks.ts';

/** A table in the format that the name of the output asks for. With `column`, it must also have that column. */
export function replaceableTable(output: string, own?: { column: string; command: string }): Replaceable {
  const { name } = outputFormat(output);
  return {
    description: own ? `an earlier output of mva ${own.command}` : `a ${name} table`,
    async matches(head, path) {
      const format = await formatOf(path);
      // Any text can be read as a table, so JSON, XML and source code are told by how they begin.
      if (format.name !== name || /^(\xef\xbb\xbf)?\s*([{[<]|\/\/|#!|#include|tree\r?\nversion=)/.test(head))
        return false;
      const trees = await format.listTrees?.(path);
      if (trees?.length === 0) return false;
      if (!own) return true;
      const { fields } = await format.openSource(path, { treename: trees?.[0], threads: 1 });
      return fields.some((field) => field.name === own.column);
    },
  };
}

/** A production often keeps its sum of weights in a histogram, which the user must not expect in the output. */
export function noteHistogramsLeftBehind(sources: readonly Source[], monitor: Monitor): void {
  const histogramsOf = ({ otherObjects = [] }: Source): string[] =>
    otherObjects.filter(({ histogram }) => histogram).map(({ name }) => name);
  const paths = [...new Set(sources.filter((source) => histogramsOf(source).length > 0).map(({ path }) => path))];
  if (paths.length === 0) return;
  const names = listNames([...new Set(sources.flatMap(histogramsOf))], 3);
  const files = paths.length === 1 ? paths[0] : `${paths[0]} and ${paths.length - 1} more`;
  monitor.notice?.(
    `The histograms of ${files} are not copied to the output: ${names}. Keep the inputs if you need them.`,
  );
}
