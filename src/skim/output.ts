// The table that a skim writes: which existing files it may replace.
import type { Replaceable } from '../io/output.ts';
import { outputFormat } from '../io/sinks.ts';
import { formatOf } from '../io/sources.ts';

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
