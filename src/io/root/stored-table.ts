// What a TTree and an RNTuple have in common. Both hold columns, and store each in chunks of consecutive rows.
import type { Field } from '../../table/column.ts';
import type { ChunkRequest } from './jobs.ts';

export interface StoredColumn {
  field: Field;
  /** The first row of each chunk, and then the end of the last. They rise strictly from 0, and cover all rows. */
  starts: readonly number[];
  /** The same column with its large records cut into slices, which takes less memory and more time. */
  inSlices(): StoredColumn;
  /** About how many bytes it holds once it is decompressed. */
  bytes: number;
  /** How to read the chunks from `first` up to `end`, as data that can be sent to a thread. */
  request(first: number, end: number): ChunkRequest;
}

/** What `TTree::AddFriend` stored. */
export interface StoredFriend {
  /** The name in front of the dot in `name.column`. */
  name: string;
  tree: string;
  /** It is empty if the friend is in the same file. */
  file: string;
}

export interface StoredTable {
  rows: number;
  columns: Map<string, StoredColumn>;
  /** The type of each column that cannot be read. */
  unreadable: Map<string, string>;
  /** Further names, each with the expression for which it stands. */
  aliases?: Map<string, string>;
  friends?: StoredFriend[];
  /** Whether `TTree::BuildIndex` was called. ROOT then joins this tree to another by that index, and not by row. */
  hasIndex?: boolean;
  /** The factor that `TTree::SetWeight` stored. */
  weight?: number;
  /** The history that mva stored with a tree that it wrote. */
  history?: string;
  /** The names that several branches have. Only the first branch of each name is a column. */
  repeatedNames?: string[];
  /** The entries of the longest branch. They exceed `rows` if the branches were filled but the tree was not told. */
  filledRows?: number;
}
