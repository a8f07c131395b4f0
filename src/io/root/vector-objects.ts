// ROOT never splits its physics vectors, but every such object has one size, so each coordinate lies at a fixed place.
import { type EntryLayout, plain } from './layout.ts';
import { CODE, type Streamer } from './streamer.ts';

/** A byte count and a version precede each object and each container. */
export const OBJECT_HEADER = 6;
const TOBJECT_BYTES = 10;

interface Coordinates {
  size: number;
  /** The offset of each, by its path: `.fP.fX`. */
  places: [suffix: string, offset: number][];
}

function coordinatesOf(className: string, streamers: readonly Streamer[], nested = false): Coordinates | undefined {
  const known = nested ? /^TVector3$/ : /^(TVector[23]|TLorentzVector)$/;
  const streamer = known.test(className) ? streamers.find(({ name }) => name === className) : undefined;
  if (!streamer) return undefined;
  const places: Coordinates['places'] = [];
  let size = OBJECT_HEADER;
  for (const { name, code, typeName } of streamer.elements) {
    if (name === 'TObject') {
      size += code < 0 ? 0 : TOBJECT_BYTES; // a class can be told to leave it out
      continue;
    }
    const member: Coordinates | undefined =
      code === CODE.float64
        ? { size: 8, places: [['', 0]] }
        : nested
          ? undefined
          : coordinatesOf(typeName, streamers, true);
    if (!member) return undefined;
    for (const [suffix, offset] of member.places) places.push([`.${name}${suffix}`, size + offset]);
    size += member.size;
  }
  return { size, places };
}

/** A column for each coordinate, where an entry is `header` bytes and then one such object, or any number. */
export function coordinateColumns(
  className: string,
  streamers: readonly Streamer[],
  header: number,
  list: boolean,
): { suffix: string; layout: EntryLayout }[] | undefined {
  const coordinates = coordinatesOf(className, streamers);
  return coordinates?.places.map(([suffix, offset]) => ({
    suffix,
    layout: {
      item: plain('float64'),
      list,
      size: list ? [header, coordinates.size] : [header + coordinates.size, 0],
      start: [header + offset, 0],
      count: list ? [0, 1] : [1, 0],
      stride: coordinates.size,
    },
  }));
}
