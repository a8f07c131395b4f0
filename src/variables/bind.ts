// Binds an expression to a source, which makes a term of it. Each name becomes a column, a definition, an alias that the
// file stores, or something built in.
import { listNames, MvaError, nearestNames, suggest } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { randomKey, seededRandom } from '../core/random.ts';
import { nameOf, type Source } from '../io/format.ts';
import type { Column } from '../table/column.ts';
import {
  aliasedColumn,
  fieldOf,
  foldedColumn,
  memberSuffixes,
  numberedColumns,
  spelledColumn,
  storedAlias,
} from './columns.ts';
import { type Definition, IN_JAVASCRIPT, mentionedNames, stemOf } from './definition.ts';
import { eventDraw, eventKeys, findEventColumn, findEventScope } from './events.ts';
import type { Operation } from './functions/builtin.ts';
import { float64 } from './functions/elementwise.ts';
import { OPERATORS } from './functions/operators.ts';
import { accepts, FUNCTION_NAMES, findFunctions, withoutLibrary } from './functions/registry.ts';
import { concatenate, innerIndex, LIST_OPERATORS } from './functions/selection.ts';
import type { VariableManager } from './manager.ts';
import { bindMember, type MemberScope } from './members.ts';
import { parseExpression, tryParse } from './parse.ts';
import { bindCount, type ParticleVariables } from './particle-lists.ts';
import { CONSTANTS, HASH, ROW, SCOPE_NAMES } from './special-names.ts';
import {
  errorAt,
  LIMITS,
  LIST_COUNTERS,
  type Node,
  nodesOf,
  type Origin,
  print,
  type TextSpan,
  TOO_HIGH,
  textOf,
} from './syntax.ts';
import { integerConstant, type Term, type Terms } from './terms.ts';
import { TTreeFormulaTerms } from './ttreeformula/terms.ts';

/** The functions that take names of columns, not values, and so are bound here. */
const OWN_FUNCTIONS = ['gather', ...LIST_COUNTERS];

export interface BindingContext {
  source: Source;
  terms: Terms;
  seed: number;
  monitor?: Monitor;
}

export class Binder {
  readonly #setting: BindingContext;
  readonly #manager: VariableManager;
  /** The terms of the definitions that are already bound, by their names and arguments. */
  readonly #expanded = new Map<string, Term>();
  /** The replacements, under the names of the columns that they override. */
  readonly #replaced: Map<string | undefined, Definition>;
  /** Binds the expressions of the replacements, which read the original columns. */
  #original?: Binder;
  readonly #rootTerms: TTreeFormulaTerms;
  /** Set for the cut of `countInList`, whose names are first those of the particles. */
  readonly #particles?: ParticleVariables;
  #depth = 0;

  constructor(setting: BindingContext, manager: VariableManager, particles?: ParticleVariables) {
    this.#particles = particles;
    this.#setting = setting;
    this.#manager = manager;
    this.#rootTerms = new TTreeFormulaTerms(setting.terms);
    const columnFor = (name: string): string | undefined =>
      spelledColumn(setting.source, name) ?? foldedColumn(setting.source, name) ?? aliasedColumn(setting.source, name);
    this.#replaced = new Map(manager.replacements.map((replacement) => [columnFor(replacement.name), replacement]));
  }

  /** The whole text is first tried as one name, so that a column of any name needs no quotes. */
  bind(origin: Origin): Term {
    const { text, parameters } = origin;
    const place = { origin, from: 0, to: text.length };
    const name = fieldOf(this.#setting.source, text) ? text : text.trim();
    const named = parameters ? undefined : this.#named(name, place);
    if (named) return named;
    const root = tryParse(origin);
    if (!(root instanceof MvaError)) {
      return origin.dialect ? this.#rootTerms.finish(this.#node(root), place) : this.#node(root);
    }
    // Words and spaces alone are more likely a mistyped column than an expression.
    const mistyped = /^[\p{L}\p{N}_ .]+$/u.test(text) && nearestNames(text, this.#knownNames()).length > 0;
    throw mistyped && !/\b(and|or|not)\b/.test(text) ? this.#unknown(text, place) : root;
  }

  /** The depth is checked again here, because definitions can make a longer chain than any one expression has. */
  #node(node: Node): Term {
    if (++this.#depth > LIMITS.height) throw errorAt(node.place, TOO_HIGH);
    const term = this.#term(node);
    this.#depth--;
    return term;
  }

  #term(node: Node): Term {
    const { terms } = this.#setting;
    const { kind, value, place } = node;
    if (kind === 'text') return terms.constant({ type: 'text', values: [value] });
    if (kind === 'number') return terms.constant(literal(value));
    if (kind === 'name') return this.#name(value, place);
    const stored = kind !== 'operator' || value === 'index' ? this.#named(spellingOf(node), place) : undefined;
    if (stored) return stored;
    if (kind === 'call') return this.#call(node);
    if (node.kind === 'member') return bindMember(node, this.#memberScope());
    const depth = value === 'index' ? emptyBracketsOf(node.args[0]) : 0;
    if (depth > 0) return this.#apply(innerIndex(depth), { ...node, value: 'inner index' });
    if (value === 'slice' && emptyBracketsOf(node.args[0]) > 0) throw errorAt(place, 'A slice cannot follow [].');
    return this.#apply(OPERATORS[value] ?? LIST_OPERATORS[value], node);
  }

  #apply(operation: Operation, { value, args: nodes, place }: Node): Term {
    const args = nodes.map((node) => this.#node(node));
    return this.#operate(value, operation, args, place);
  }

  /** A formula of ROOT may give the operator or function called `name` another meaning than `operation`. */
  #operate(name: string, operation: Operation, args: readonly Term[], place: TextSpan): Term {
    if (place.origin.dialect) return this.#rootTerms.apply(name, operation, args, place);
    return this.#setting.terms.operation(operation, args, place);
  }

  #memberScope(): MemberScope {
    const { source } = this.#setting;
    const hasColumn = (name: string): boolean =>
      (spelledColumn(source, name) ?? aliasedColumn(source, name)) !== undefined;
    let expansions = 0;
    return {
      bind: (node) => this.#node(node),
      apply: (operation, args, place) => this.#operate('method', operation, args, place),
      hasColumn,
      membersOf: (object) => memberSuffixes(source, object),
      definitionOf: ({ value: name, place }) => {
        const definition = this.#manager.definitionOf(name) ?? this.#storedDefinition(name);
        if (!definition || definition.code || hasColumn(name)) return undefined;
        if (++expansions > LIMITS.size) throw errorAt(place, `Definitions may expand ${LIMITS.size} times.`);
        definition.outcome = 'used';
        return parseExpression(originOf(definition, place));
      },
    };
  }

  #storedDefinition(name: string): Definition | undefined {
    const expression = storedAlias(this.#setting.source, name);
    return expression === undefined ? undefined : { name, expression, dialect: 'TTreeFormula' };
  }

  #name(name: string, place: TextSpan): Term {
    const term = this.#named(name, place) ?? this.#special(name, place);
    if (!term) throw this.#unknown(name, place);
    return term;
  }

  /** A name is first a column, then a definition, then a column in another letter case, and then an alias of the file. */
  #named(name: string, place: TextSpan): Term | undefined {
    const member = this.#particles?.(name);
    if (member) return member;
    const replacement = this.#manager.replacementOf(name);
    if (replacement) return this.#replace(replacement);
    const definition = this.#manager.definitionOf(name);
    const { source } = this.#setting;
    const column = spelledColumn(source, name) ?? (definition ? undefined : foldedColumn(source, name));
    this.#noteDeprecation(name);
    if (definition && column === undefined) return this.#expand(definition, [], place);
    if (definition) this.#noteHidden(definition);
    if (column !== undefined) return this.#read(column, place);
    const stored = this.#storedDefinition(name);
    return stored && this.#expand(stored, [], place);
  }

  #read(column: string, place: TextSpan): Term {
    const { source, terms } = this.#setting;
    const replacement = this.#replaced.get(column);
    if (replacement) return this.#replace(replacement);
    const field = fieldOf(source, column);
    if (field) return terms.column(field);
    const type = source.unreadable?.get(column);
    throw errorAt(place, `${nameOf(source)}: the column '${column}' cannot be read (${type}).`);
  }

  #replace(replacement: Definition): Term {
    replacement.outcome = 'used';
    this.#original ??= new Binder(this.#setting, this.#manager.withoutReplacements());
    return this.#original.bind({ text: replacement.expression, trail: [] });
  }

  #special(name: string, place: TextSpan): Term | undefined {
    const { source, terms } = this.#setting;
    const constant = CONSTANTS.get(withoutLibrary(name));
    if (constant) return terms.constant(constant);
    if (name === ROW || name === 'Entry$') return terms.row();
    if (name === HASH) throw errorAt(place, `${HASH} can only be the teacher's --event_variable.`);
    if (name === 'eventRandom') return this.#eventRandom(place);
    const scope = SCOPE_NAMES.get(name);
    if (!scope && name !== 'evtNum') return undefined;
    const column = scope ? findEventScope(source).find((found) => scope.test(found)) : findEventColumn(source);
    if (column !== undefined) return this.#read(column, place);
    const way = `Name it with --alias ${name}=COLUMN${scope ? '' : `, or number the rows with --alias evtNum=${ROW}`}.`;
    throw errorAt(place, `${nameOf(source)} has no column for '${name}'. ${way}`);
  }

  #eventRandom(place: TextSpan): Term {
    const { source, terms, seed } = this.#setting;
    const names = ['evtNum', ...findEventScope(source)];
    const key = randomKey(seededRandom(seed, 'eventRandom'));
    const draw: Operation = (columns) => {
      const events = eventKeys(new Map(names.map((name, i) => [name, columns[i]])), columns[0].values.length);
      return float64(events.map((event) => eventDraw(event, key)));
    };
    const args = names.map((name) => this.#name(name, place));
    return terms.operation(draw, args, place);
  }

  #call(node: Node & { kind: 'call' }): Term {
    const { value: name, args, place, fault } = node;
    const definition = this.#manager.functionOf(name);
    const builtins = findFunctions(name);
    if (fault && (definition || builtins.length > 0 || OWN_FUNCTIONS.includes(name))) throw fault;
    this.#noteDeprecation(name);

    const signatures = definition ? [definition.name] : builtins.map(({ signature }) => signature);
    const builtin = definition ? undefined : builtins.find((candidate) => accepts(candidate, args.length));
    if (definition?.parameters?.length === args.length) return this.#expand(definition, args, place);
    if (builtin) return this.#apply(builtin.apply, node);
    if (signatures.length > 0) {
      const given = `${args.length} argument${args.length === 1 ? '' : 's'}`;
      throw errorAt(place, `'${name}' is given ${given}. Write ${signatures.join(' or ')}.`);
    }
    if (name === 'gather') return this.#gather(node);
    if (LIST_COUNTERS.includes(name)) return this.#count(node);
    const bare = args.length === 0 && !fault ? (this.#named(name, place) ?? this.#special(name, place)) : undefined;
    if (bare) return bare;

    const own = this.#manager.definitions.flatMap((other) => (other.parameters ? stemOf(other.name) : []));
    const near = nearestNames(name, [...own, ...FUNCTION_NAMES, ...OWN_FUNCTIONS]);
    const columns = nearestNames(spellingOf(node), this.#knownNames().map(readable));
    const hint = [...columns, ...near].slice(0, 3).map((candidate) => `'${candidate}'`);
    const way = hint.length > 0 ? `Did you mean ${hint.join(' or ')}?` : "'mva variables' lists the functions.";
    const where = nameOf(this.#setting.source);
    throw errorAt(place, `${where} has no column '${spellingOf(node)}', and '${name}' is no function. ${way}`);
  }

  #gather({ args, place }: Node): Term {
    const { source, terms } = this.#setting;
    const [pattern] = args;
    if (args.length !== 1 || pattern.kind !== 'text' || pattern.value.split('*').length !== 2) {
      throw errorAt(place, 'gather takes a quoted name with one * in place of the number: gather("Jet_*_pt").');
    }
    const columns = numberedColumns(source, pattern.value).map((column) => this.#read(column, place));
    if (columns.length === 0) throw this.#unknown(pattern.value, pattern.place);
    return terms.operation(concatenate, columns, place);
  }

  #count(node: Node): Term {
    const { source, monitor } = this.#setting;
    return bindCount(node, {
      ...this.#memberScope(),
      source,
      warn: (message) => monitor?.warn?.(message),
      bindFor: (variables, cut) => {
        const binder = new Binder(this.#setting, this.#manager, variables);
        binder.#depth = this.#depth;
        return binder.#node(cut);
      },
    });
  }

  /** The body of a definition, with the arguments in place of its parameters. */
  #expand(definition: Definition, args: readonly Node[], place: TextSpan): Term {
    const { name, expression, parameters: names, code } = definition;
    const key = JSON.stringify([name, place.origin.dialect, ...args.map(print)]);
    const known = this.#expanded.get(key);
    definition.outcome = 'used';
    if (known) return known;

    const origin = originOf(definition, place);
    if (this.#expanded.size > LIMITS.size) throw errorAt(place, `Definitions may expand ${LIMITS.size} times.`);
    const parameters = names && new Map(names.map((parameter, i) => [parameter, args[i]]));
    let term: Term;
    if (code) {
      const inputs = code.inputs.map((text) => this.bind({ text, trail: origin.trail, parameters }));
      term = this.#setting.terms.operation(code.operation, [...inputs, ...args.map((arg) => this.#node(arg))], place);
    } else if (expression === IN_JAVASCRIPT) {
      const ways = `Pass a VariableManager that has it, or define it with --alias '${name}=EXPR'.`;
      throw errorAt(place, `'${name}' was a JavaScript function in training, which a weightfile cannot hold. ${ways}`);
    } else term = this.bind({ ...origin, parameters });
    this.#expanded.set(key, term);
    return term;
  }

  #knownNames(): string[] {
    const { fields, aliases } = this.#setting.source;
    return [...[...fields, ...this.#manager.definitions].map(({ name }) => name), ...(aliases?.keys() ?? [])];
  }

  #unknown(name: string, place: TextSpan): MvaError {
    const missing = `${nameOf(this.#setting.source)} has no column '${name}'`;
    if (this.#manager.collections.has(name))
      return errorAt(place, `'${name}' is a collection, where one variable is needed.`);
    const signature = this.#manager.functionOf(name)?.name;
    if (signature) return errorAt(place, `${missing}. The function needs its arguments: ${signature}.`);
    const members = memberSuffixes(this.#setting.source, name).map((suffix) => name + suffix);
    if (members.length > 0)
      return errorAt(place, `${missing}. '${name}' is an object, which has the members ${listNames(members, 4)}.`);
    return errorAt(place, `${missing}. ${suggest(name, this.#knownNames())}`);
  }

  #noteDeprecation(name: string): void {
    const advice = this.#manager.deprecationOf(name);
    if (advice !== undefined) this.#setting.monitor?.warn?.(`'${name}' is deprecated. ${advice}`.trim());
  }

  /** It is usual for a file to hold what a definition computes, but `pt=pt/1000` is meant to change something. */
  #noteHidden(definition: Definition): void {
    const { name, expression, flag } = definition;
    definition.outcome ??= expression === name ? 'used' : 'hidden';
    // What became of an --alias is reported once all files are bound, since only some of them may have the column.
    if (expression === name || flag) return;
    const { monitor } = this.#setting;
    const message = `The column '${name}' is read as it is: a column comes before the definition ${name}=${expression}.`;
    if (mentionedNames(expression).includes(name)) monitor?.warn?.(`${message} To change the column, use --replace.`);
    else monitor?.notice?.(message);
  }
}

/** The origin of the expression of a definition that is used at `place`. It refuses definitions that use themselves. */
function originOf({ name, expression, dialect, inheritsDialect }: Definition, place: TextSpan): Origin {
  const trail = [...place.origin.trail, name];
  if (place.origin.trail.includes(name)) {
    throw errorAt(place, `These definitions form a loop: ${trail.slice(trail.indexOf(name)).join(' -> ')}.`);
  }
  if (trail.length > LIMITS.nesting) throw errorAt(place, `Definitions may nest ${LIMITS.nesting} levels deep.`);
  return { text: expression, trail, dialect: inheritsDialect ? place.origin.dialect : dialect };
}

/** How many `[]` stand among the indices at the end of a node. The next index applies that many levels further in. */
function emptyBracketsOf({ kind, value, args }: Node): number {
  if (kind !== 'operator' || (value !== 'index' && value !== 'each')) return 0;
  return Number(value === 'each') + emptyBracketsOf(args[0]);
}

function literal(text: string): Column {
  return /^(0x.*|\d+)$/i.test(text) ? integerConstant(BigInt(text)) : float64(Float64Array.of(Number(text)));
}

/** The name under which a file would store the node. */
function spellingOf(node: Node): string {
  const { origin } = node.place;
  // Printing would put a name such as `pi+:all` in quotes, so it is done only where an argument has been filled in.
  const isAsTyped = LIST_COUNTERS.includes(node.value) && nodesOf(node).every(({ place }) => place.origin === origin);
  return origin.parameters && !isAsTyped ? print(node) : textOf(node);
}

/** Restores the brackets, commas and spaces of an escaped name, so that it can be suggested to the user. */
function readable(name: string): string {
  return name.replaceAll('__bo', '(').replaceAll('__bc', ')').replaceAll('__cm', ',').replaceAll('__sp', ' ');
}
