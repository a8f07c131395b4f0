// Reads a one-dimensional histogram, such as the one in which a production keeps its sum of weights.
import { must, supported } from '../../core/damage.ts';
import { FileError, suggest } from '../../core/errors.ts';
import { withFile } from '../files/ranges.ts';
import { findKey, readContents } from './directory.ts';
import { readObjectBytes } from './file.ts';
import { readObject, readStreamers } from './objects.ts';

/** The lists are indexed by ROOT's bin numbers: 0 is the underflow, 1 to n are the bins, and n + 1 is the overflow. */
export interface StoredHistogram {
  contents: number[];
  /** A bin without a label has an empty one. */
  labels: string[];
}

/** `name` may hold directories and a cycle, as in `dir/cutflow;2`. */
export function readHistogram(path: string, name: string): Promise<StoredHistogram> {
  return withFile(path, async (file) => {
    const listing = await readContents(file);
    const isReadable = ({ className }: { className: string }): boolean => /^TH1[CSILFD]$/.test(className);
    const key = findKey(listing, name);
    if (!key) {
      const names = [...listing.newest.values()].filter(isReadable).map((other) => other.name);
      throw new FileError(`${path} has no histogram '${name}'. ${suggest(name, names)}`);
    }
    if (!isReadable(key)) {
      throw new FileError(`'${name}' in ${path} is a ${key.className}, where a one-dimensional histogram is needed.`);
    }
    const histogram = readObject(
      await readObjectBytes(file, key),
      key,
      await readStreamers(file, listing.streamersPosition),
    );
    // The first number in the buffer counts the entries that ROOT has not yet sorted into bins.
    supported(!(histogram.numbers('fBuffer')[0] > 0), `a histogram, '${name}', whose entries are not yet in bins`);
    const contents = histogram.numbers('fArray');
    const axis = histogram.object('fXaxis');
    must(axis && contents.length === axis.number('fNbins') + 2, `the histogram '${name}' has a wrong number of bins`);
    const labels = new Map(axis.items('fLabels').map((label) => [label.number('fUniqueID'), label.text('fString')]));
    return { contents, labels: contents.map((_, bin) => labels.get(bin) ?? '') };
  });
}
