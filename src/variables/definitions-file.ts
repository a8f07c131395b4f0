// The YAML form of the variable manager. Every value is read as text, so `1e3` and `true` stay expressions.
import { isAlias, isMap, isNode, isScalar, isSeq } from 'yaml';
import { MvaError, suggest } from '../core/errors.ts';
import { QUOTE_HINT, readYaml } from '../io/yaml.ts';
import type { VariableManager } from './manager.ts';

const SECTIONS = ['aliases', 'collections', 'deprecated'];
const KEYS = ['expression', 'description', 'unit', 'group'];

/** Adds the definitions of a file to the manager. */
export async function readDefinitions(path: string, manager: VariableManager): Promise<void> {
  const { document, faultAt } = await readYaml(path, { schema: 'failsafe' });
  const at = (node: unknown, message: string): MvaError => faultAt((isNode(node) && node.range?.[0]) || 0, message);

  const resolved = (node: unknown): unknown => (isAlias(node) ? node.resolve(document) : node);
  const text = (node: unknown, what: string): string => {
    const scalar = resolved(node);
    if (!isScalar(scalar) || scalar.tag) throw at(node, `${what} must be text. ${QUOTE_HINT}`);
    return String(scalar.value).trim();
  };
  const entries = (node: unknown, what: string, allowed?: readonly string[]): [string, unknown][] => {
    const map = resolved(node);
    if (!map || (isScalar(map) && map.value === '')) return [];
    if (!isMap(map)) throw at(node, `${what} must hold lines of the form 'name: value'.`);
    return map.items.map(({ key, value }) => {
      const name = text(key, 'A name');
      if (allowed && !allowed.includes(name)) throw at(key, `unknown key '${name}'. ${suggest(name, allowed)}`);
      return [name, resolved(value)];
    });
  };

  const sections = new Map(entries(document.contents, 'The file', SECTIONS));
  for (const [name, node] of entries(sections.get('aliases'), "'aliases'")) {
    const given = isMap(node) ? entries(node, `'${name}'`, KEYS) : [['expression', node] as const];
    const texts = given.map(([key, value]) => [key, text(value, `The ${key} of '${name}'`)] as const);
    const { expression = '', ...notes } = Object.fromEntries(texts);
    try {
      manager.addAlias(name, expression, notes);
    } catch (error) {
      throw error instanceof MvaError ? at(node, error.message) : error;
    }
  }
  for (const [name, node] of entries(sections.get('collections'), "'collections'")) {
    if (!isSeq(node)) throw at(node, `The collection '${name}' must be a list, as in [pt, eta].`);
    const members = node.items.map((item) => text(item, `A member of '${name}'`));
    // In [a, f(x, y)] YAML splits at every comma.
    const torn = members.find((member) => member.split('(').length !== member.split(')').length);
    if (torn) throw at(node, `'${torn}' in '${name}' has an unmatched bracket. Quote a member that holds a comma.`);
    manager.addCollection(name, members);
  }
  for (const [name, node] of entries(sections.get('deprecated'), "'deprecated'")) {
    manager.deprecate(name, text(node, `The advice for '${name}'`));
  }
}
