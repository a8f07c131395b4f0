import { MvaError, messageOf } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import {
  type Definition,
  IN_JAVASCRIPT,
  keyOf,
  mentionedNames,
  parametersOf,
  stemOf,
  type VariableNotes,
} from './definition.ts';
import { numeric } from './functions/elementwise.ts';
import { isPlainName, LIMITS } from './syntax.ts';

/** Aliases as a weightfile stores them: each name, or `name(a, b)`, with its expression. */
export type Definitions = Readonly<Record<string, string>>;

/** A variable that JavaScript computes. */
export interface ComputedVariable extends VariableNotes {
  /** The columns or expressions that it always needs. */
  inputs?: readonly string[];
  /** Called for each row, or each element of a list, with the inputs and then the arguments. It must be pure. */
  compute(...values: number[]): number | boolean;
}

/** Knows the names that are not columns. A later definition replaces an earlier one of the same name. */
export class VariableManager {
  /** Keyed by `keyOf` the name. A function is keyed by its name and an opening bracket. */
  readonly #definitions = new Map<string, Definition>();
  readonly #collections = new Map<string, readonly string[]>();
  readonly #deprecations = new Map<string, string>();
  /** Keyed by `keyOf` the name that each overrides. */
  readonly #replacements = new Map<string, Definition>();

  /** Names an expression: `addAlias('HT', 'sum(jet_pt)')`, or with parameters, `addAlias('GeV(x)', 'x / 1000')`. */
  addAlias(name: string, expression: string, notes: VariableNotes = {}): void {
    if (expression.trim() === '') throw new MvaError(`The definition of '${name}' is empty.`);
    this.#add({ ...notes, name: name.trim(), expression: expression.trim() });
  }

  /**
   * Registers a variable that JavaScript computes: a plain one (`name`, from `inputs`), or a parameter or meta variable
   * (`name(a, b)`, whose arguments may be numbers or any expressions). A weightfile cannot carry it.
   */
  addVariable(name: string, { inputs = [], compute, ...notes }: ComputedVariable): void {
    if (typeof compute !== 'function') throw new MvaError(`The variable '${name}' needs a function 'compute'.`);
    if (inputs.length === 0 && !parametersOf(name.trim(), IN_JAVASCRIPT)) {
      throw new MvaError(`The variable '${name}' needs inputs, or parameters as in 'name(a, b)'.`);
    }
    const operation = numeric((...values) => checked(name, () => compute(...values)));
    this.#add({ ...notes, name: name.trim(), expression: IN_JAVASCRIPT, code: { inputs: [...inputs], operation } });
  }

  /** Names a list of variables, which may hold other collections. */
  addCollection(name: string, members: readonly string[]): void {
    this.#collections.set(name, [...members]);
  }

  /** Whoever uses the variable, function or column from now on is warned, with the advice. */
  deprecate(name: string, advice = ''): void {
    this.#deprecations.set(keyOf(this.functionOf(stemOf(name)) ? stemOf(name) : name), advice);
  }

  /**
   * Gives a column other values for every reader of it. The expression itself reads the original columns.
   * @internal
   */
  replace(name: string, expression: string, flag?: Definition['flag']): void {
    if (name.trim() === '' || expression.trim() === '') {
      throw new MvaError(`The replacement '${name}=${expression}' must have the form NAME=EXPR.`);
    }
    this.#replacements.set(keyOf(name), { name: name.trim(), expression: expression.trim(), flag });
  }

  /**
   * A new manager that has the same definitions, and reads the original values of every column.
   * @internal
   */
  withoutReplacements(): VariableManager {
    const copy = this.over({});
    copy.#replacements.clear();
    return copy;
  }

  #add(definition: Definition): void {
    const { name, expression } = definition;
    if (name === '') throw new MvaError(`The definition '${expression}' has no name.`);
    const parameters = parametersOf(name, expression);
    this.#definitions.set(parameters ? `${stemOf(name)}(` : keyOf(name), { ...definition, parameters });
  }

  /**
   * The names, with each collection replaced by its members. A member that is there already is not added again.
   * @internal
   */
  expand(names: readonly string[]): string[] {
    const expanded: string[] = [];
    const done = new Set<string>();
    const add = (name: string, trail: readonly string[]): void => {
      const members = this.#collections.get(name);
      if (trail.includes(name)) throw new MvaError(`These collections form a loop: ${[...trail, name].join(' -> ')}.`);
      if (trail.length > LIMITS.nesting) throw new MvaError(`Collections may nest ${LIMITS.nesting} levels deep.`);
      if (!members && trail.length === 0) expanded.push(name);
      else if (done.has(name)) return;
      else if (members) for (const member of members) add(member, [...trail, name]);
      else if (!names.includes(name)) expanded.push(name);
      done.add(name);
    };
    for (const name of names) add(name, []);
    return expanded;
  }

  /**
   * Every definition that the expressions depend on, directly or not, sorted by name. One that is written in JavaScript
   * is stored as a mark, from which the expert says what it needs; the monitor is warned of it now.
   * @internal
   */
  definitionsFor(expressions: readonly string[], monitor: Monitor = {}): Definitions {
    const needed = new Set<Definition>();
    const pending = expressions.flatMap(mentionedNames);
    for (const name of pending) {
      // A call inside a function, `daughter(i, p)`, may become any alias of the form `daughter(0, p)`.
      const found = name.endsWith('(') ? this.#callsOf(name) : [this.definitionOf(name) ?? []].flat();
      for (const definition of found.filter((candidate) => !needed.has(candidate))) {
        needed.add(definition);
        const { code, expression, parameters = [] } = definition;
        const mentioned = (code?.inputs ?? [expression]).flatMap(mentionedNames);
        pending.push(...mentioned.filter((other) => !parameters.includes(other)));
      }
    }
    const sorted = [...needed].sort((a, b) => (a.name < b.name ? -1 : 1));
    for (const { name } of sorted.filter(({ code }) => code)) {
      const needs = 'the expert will need a VariableManager that has it, or a column or an --alias of that name';
      monitor.warn?.(`'${name}' is a JavaScript function, which a weightfile cannot hold: ${needs}.`);
    }
    return Object.fromEntries(sorted.map(({ name, expression }) => [name, expression]));
  }

  #callsOf(opening: string): Definition[] {
    return [...this.#definitions].filter(([key]) => key.startsWith(opening)).map(([, definition]) => definition);
  }

  /**
   * A new manager that has the definitions of a weightfile or of another manager, overridden by those of this one.
   * @internal
   */
  over(base: Definitions | VariableManager): VariableManager {
    const merged = new VariableManager();
    if (base instanceof VariableManager) merged.#copy(base);
    else for (const [name, expression] of Object.entries(base)) merged.addAlias(name, expression);
    merged.#copy(this);
    return merged;
  }

  /**
   * A new manager in which the definitions of a weightfile are read in the dialect of its variables. Those that the
   * user has overridden stay in mva's own language.
   * @internal
   */
  withDialectFor(stored: Definitions): VariableManager {
    const copy = this.over({});
    for (const definition of this.definitions) {
      if (stored[definition.name] === definition.expression && !definition.flag)
        copy.#add({ ...definition, inheritsDialect: true });
    }
    return copy;
  }

  #copy(other: VariableManager): void {
    for (const [key, definition] of other.#definitions) this.#definitions.set(key, definition);
    for (const [name, members] of other.#collections) this.#collections.set(name, members);
    for (const [name, advice] of other.#deprecations) this.#deprecations.set(name, advice);
    for (const [key, replacement] of other.#replacements) this.#replacements.set(key, replacement);
  }

  /**
   * For axis labels. An alias of another variable has that one's unit, unless it states its own.
   * @internal
   */
  unitOf(name: string): string | undefined {
    const call = /^([^(]+)\([^()]*\)$/.exec(name.trim());
    let definition = this.definitionOf(name) ?? (call ? this.functionOf(call[1].trim()) : undefined);
    for (let depth = 0; definition && definition.unit === undefined && depth < LIMITS.nesting; depth++) {
      definition = isPlainName(definition.expression) ? this.definitionOf(definition.expression) : undefined;
    }
    return definition?.unit;
  }

  /** @internal */
  definitionOf(name: string): Definition | undefined {
    const definition = this.#definitions.get(keyOf(name));
    return definition?.parameters ? undefined : definition;
  }

  /** @internal */
  functionOf(name: string): Definition | undefined {
    return this.#definitions.get(`${name}(`);
  }

  /** @internal */
  deprecationOf(name: string): string | undefined {
    return this.#deprecations.get(keyOf(name));
  }

  /** @internal */
  replacementOf(name: string): Definition | undefined {
    return this.#replacements.get(keyOf(name));
  }

  /** @internal */
  get replacements(): Definition[] {
    return [...this.#replacements.values()];
  }

  /** @internal */
  get definitions(): Definition[] {
    return [...this.#definitions.values()];
  }

  /** @internal */
  get collections(): ReadonlyMap<string, readonly string[]> {
    return this.#collections;
  }
}

/** The result of a user's function, which must be a number or a truth value. */
function checked(name: string, compute: () => unknown): number {
  let value: unknown;
  try {
    value = compute();
  } catch (error) {
    throw new MvaError(`The function of '${name}' failed: ${messageOf(error)}`, { cause: error });
  }
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  throw new MvaError(`The function of '${name}' must return a number, and returned ${String(value)}.`);
}
