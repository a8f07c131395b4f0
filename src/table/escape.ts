/** basf2's two-letter code for each character that a branch name cannot hold. */
const CODES = new Map(
  [
    ...[' sp', ',cm', ':cl', '=eq', '<st', '>gt', '.pt', '+pl', '-mi', '(bo', ')bc', '{co', '}cc', '[so', ']sc'],
    ...['`to', '´tc', '^ha', '°ci', '$do', '§pa', '%pr', '!em', '?qm', ';sm', '#hs', '*mu', '/sl', '\\bl', "'sq"],
    ...['"dq', '~ti', '|pi', '&am', '@at'],
  ].map((entry) => [entry[0], `__${entry.slice(1)}`]),
);

/** basf2's `makeROOTCompatible`. It cannot be undone, so to find a column we escape the name that is asked for. */
export function escapeName(name: string): string {
  return name.replace(/\W/g, (character) => CODES.get(character) ?? '');
}
