import type { Format } from '../format.ts';

export const ROOT: Format = {
  name: 'ROOT',
  extensions: ['.root'],
  holdsHistory: true,
  listTrees: async (path) => (await import('./source.ts')).listTrees(path),
  listObjects: async (path) => (await import('./source.ts')).listObjects(path),
  // The word is followed by the version, whose first byte is zero; in a text file it would be a character.
  recognises: (head) => Buffer.from(head.subarray(0, 5)).toString('latin1') === 'root\0',
  openSource: async (path, options) => (await import('./source.ts')).openRootSource(path, options),
  openSink: async (output, options) => (await import('./sink.ts')).openRootSink(output, options),
};
