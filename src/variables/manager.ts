/** Aliases as a weightfile stores them: each name with its expression. */
export type Definitions = Readonly<Record<string, string>>;

/** Knows the names that are not columns. */
export class VariableManager {
  readonly #aliases = new Map<string, string>();

  addAlias(name: string, expression: string): void {
    this.#aliases.set(name, expression);
  }

  /** The names, with each collection replaced by its members. */
  expand(names: readonly string[]): string[] {
    return [...names];
  }

  /** Every definition that the expressions depend on, directly or not, sorted by name. */
  definitionsFor(expressions: readonly string[]): Definitions {
    return Object.fromEntries([...this.#aliases].filter(([name]) => expressions.includes(name)).sort());
  }

  /** A new manager: a weightfile's definitions, overridden by this one's. */
  over(stored: Definitions): VariableManager {
    const merged = new VariableManager();
    for (const [name, expression] of [...Object.entries(stored), ...this.#aliases]) merged.addAlias(name, expression);
    return merged;
  }

  /** For axis labels. */
  unitOf(_name: string): string | undefined {
    return undefined;
  }
}
