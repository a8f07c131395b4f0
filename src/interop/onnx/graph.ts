// Builds an ONNX graph and encodes it. The field numbers are those of onnx.proto.
import Pbf from 'pbf';

export const FLOAT = 1;
export const INT64 = 7;
export const DOUBLE = 11;
type ElementType = typeof FLOAT | typeof INT64 | typeof DOUBLE;

/** ONNX Runtime 1.11 and later support these versions. Trees in double precision need version 3 of ai.onnx.ml. */
const IR_VERSION = 8;
const OPSETS = { '': 15, 'ai.onnx.ml': 3 };

/** The value of an operator's attribute. A number is written as an integer, and `doubles` as a tensor. */
export type Attribute =
  number | string | { ints: readonly number[] } | { strings: readonly string[] } | { doubles: readonly number[] };

type Message = (pbf: Pbf) => void;

function nest(pbf: Pbf, field: number, message: Message): void {
  pbf.writeMessage(field, () => message(pbf), undefined);
}

/** Operators on named tensors. Each method returns the name of its result. */
export class OnnxGraph {
  readonly #nodes: Message[] = [];
  readonly #constants: Message[] = [];

  /** Adds a constant tensor. Without `dims`, it has one dimension. */
  constant(values: readonly number[], dims = [values.length], type: ElementType = DOUBLE): string {
    const name = `constant_${this.#constants.length}`;
    this.#constants.push(tensor(values, dims, type, name));
    return name;
  }

  /** Adds an operator. One whose name starts with `Tree` is taken from the domain ai.onnx.ml. */
  apply(
    operator: string,
    inputs: readonly string[],
    attributes: Record<string, Attribute> = {},
    output?: string,
  ): string {
    const name = output ?? `${operator}_${this.#nodes.length}`;
    this.#nodes.push((pbf) => {
      for (const input of inputs) pbf.writeStringField(1, input);
      pbf.writeStringField(2, name);
      pbf.writeStringField(3, name);
      pbf.writeStringField(4, operator);
      for (const [key, value] of Object.entries(attributes)) nest(pbf, 5, attribute(key, value));
      if (operator.startsWith('Tree')) pbf.writeStringField(7, 'ai.onnx.ml');
    });
    return name;
  }

  /** Picks columns of the tensor `x`. The index -1 is the last column. */
  columns(x: string, indices: readonly number[]): string {
    return this.apply('Gather', [x, this.constant(indices, [indices.length], INT64)], { axis: 1 });
  }

  /** Rounds the values of a double tensor to float32. The result is a double tensor again. */
  rounded(x: string): string {
    return this.apply('Cast', [this.apply('Cast', [x], { to: FLOAT })], { to: DOUBLE });
  }

  /** A polynomial of `x` by Horner's rule, from the highest power down. */
  polynomial(x: string, coefficients: readonly number[]): string {
    return coefficients
      .map((coefficient) => this.constant([coefficient]))
      .reduce((sum, coefficient) => this.apply('Add', [this.apply('Mul', [sum, x]), coefficient]));
  }

  /** Limits each column of `x` to its range. NaN stays NaN. */
  clamp(x: string, lows: readonly number[], highs: readonly number[]): string {
    const [low, high] = [this.constant(lows), this.constant(highs)];
    const raised = this.apply('Where', [this.apply('Less', [x, low]), low, x]);
    return this.apply('Where', [this.apply('Greater', [x, high]), high, raised]);
  }

  /** Gives the bytes of an ONNX file, whose input and output are each one float tensor [N, columns]. */
  encode(input: Port, output: Port, metadata: Record<string, string>): Uint8Array {
    const pbf = new Pbf();
    pbf.writeVarintField(1, IR_VERSION);
    pbf.writeStringField(2, 'mva');
    nest(pbf, 7, () => {
      for (const node of this.#nodes) nest(pbf, 1, node);
      pbf.writeStringField(2, 'mva');
      for (const constant of this.#constants) nest(pbf, 5, constant);
      nest(pbf, 11, valueInfo(input));
      nest(pbf, 12, valueInfo(output));
    });
    for (const [domain, version] of Object.entries(OPSETS)) {
      nest(pbf, 8, () => {
        pbf.writeStringField(1, domain);
        pbf.writeVarintField(2, version);
      });
    }
    for (const [key, value] of Object.entries(metadata)) {
      nest(pbf, 14, () => {
        pbf.writeStringField(1, key);
        pbf.writeStringField(2, value);
      });
    }
    return pbf.finish();
  }
}

interface Port {
  name: string;
  columns: number;
}

function valueInfo({ name, columns }: Port): Message {
  const shape: Message = (pbf) => {
    nest(pbf, 1, () => pbf.writeStringField(2, 'N'));
    nest(pbf, 1, () => pbf.writeVarintField(1, columns));
  };
  const tensorType: Message = (pbf) => {
    pbf.writeVarintField(1, FLOAT);
    nest(pbf, 2, shape);
  };
  return (pbf) => {
    pbf.writeStringField(1, name);
    nest(pbf, 2, () => nest(pbf, 1, tensorType));
  };
}

function tensor(values: readonly number[], dims: readonly number[], type: ElementType, name: string): Message {
  const typed =
    type === INT64
      ? BigInt64Array.from(values, BigInt)
      : type === FLOAT
        ? new Float32Array(values)
        : new Float64Array(values);
  return (pbf) => {
    for (const dim of dims) pbf.writeVarintField(1, dim);
    pbf.writeVarintField(2, type);
    pbf.writeStringField(8, name);
    pbf.writeBytesField(9, new Uint8Array(typed.buffer));
  };
}

function attribute(name: string, value: Attribute): Message {
  const [INT, STRING, TENSOR, INTS, STRINGS] = [2, 3, 4, 7, 8];
  return (pbf) => {
    const setType = (type: number): void => pbf.writeVarintField(20, type);
    pbf.writeStringField(1, name);
    if (typeof value === 'number') {
      pbf.writeVarintField(3, value);
      setType(INT);
    } else if (typeof value === 'string') {
      pbf.writeStringField(4, value);
      setType(STRING);
    } else if ('doubles' in value) {
      nest(pbf, 5, tensor(value.doubles, [value.doubles.length], DOUBLE, name));
      setType(TENSOR);
    } else if ('ints' in value) {
      for (const item of value.ints) pbf.writeVarintField(8, item);
      setType(INTS);
    } else {
      for (const item of value.strings) pbf.writeStringField(9, item);
      setType(STRINGS);
    }
  };
}
