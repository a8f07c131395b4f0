/** The test for a column pattern such as `lep_*` or `jet?_pt`. Text without `*` or `?` matches only itself. */
export function columnPattern(pattern: string): RegExp {
  const literal = pattern.replace(/[\\^$.+()[\]{}|]/g, '\\$&');
  return new RegExp(`^${literal.replace(/\*+/g, '.*').replaceAll('?', '.')}$`, 's');
}
