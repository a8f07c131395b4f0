// Builds C++ text: literals, tables and the private functions of a header.
import { shortFloat } from '../../core/float32.ts';

/** Collects the definitions that the models need, each after those that it uses. */
export class CppSource {
  readonly #definitions = new Set<string>();
  #models = 0;

  /** Adds a definition unless it is there already. */
  include(definition: string): void {
    this.#definitions.add(definition);
  }

  /** Defines a function from the inputs `const float* x` to the outputs `double* y`, and returns its name. */
  defineModel(body: readonly string[]): string {
    const name = `model_${this.#models++}`;
    this.include(`inline void ${name}(const float* x, double* y) {\n${indent(body)}\n}`);
    return name;
  }

  toString(): string {
    return [...this.#definitions].join('\n\n');
  }
}

export function indent(lines: readonly string[]): string {
  return lines.join('\n').replace(/^(?=.)/gm, '  ');
}

export function cppDouble(value: number): string {
  if (Number.isNaN(value)) return 'std::numeric_limits<double>::quiet_NaN()';
  if (!Number.isFinite(value)) return `${value < 0 ? '-' : ''}std::numeric_limits<double>::infinity()`;
  return /[.e]/.test(String(value)) ? String(value) : `${value}.0`;
}

export function cppFloat(value: number): string {
  const single = Math.fround(value);
  return Number.isFinite(single) ? `${cppDouble(shortFloat(single))}f` : cppDouble(single).replace('double', 'float');
}

/** A string literal of printable ASCII, on one line and without trigraphs. It is also safe inside a `//` comment. */
export function cppString(text: string): string {
  const spell = (byte: number): string => {
    const character = String.fromCharCode(byte);
    return /[ -~]/.test(character) && !'"\\?'.includes(character)
      ? character
      : `\\${byte.toString(8).padStart(3, '0')}`;
  };
  return `"${[...Buffer.from(text)].map(spell).join('')}"`;
}

/** Declares a constant array. C++ allows no empty array, so an empty table gets one unused element. */
export function cppTable(type: string, name: string, items: readonly string[], perLine = 4): string {
  const lines: string[] = [];
  for (let i = 0; i < items.length; i += perLine) lines.push(`${items.slice(i, i + perLine).join(', ')},`);
  return `static const ${type} ${name}[${Math.max(1, items.length)}] = {\n${indent(lines)}\n};`;
}
