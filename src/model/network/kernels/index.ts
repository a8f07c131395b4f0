// The inner loops of networks, in AssemblyScript with SIMD. Scoring uses f64, and training f32. Only the four basic
// operations and the square root are used, so every machine gets the same bits. An array is passed as its byte offset.
//
// Memory layout:
//   values  A block of values is stored unit by unit: the value of unit i for row r is at the index i * rows + r.
//           `rows` fills whole groups of 64 bytes. The last input of each layer is a unit that is always 1, and its weight is the bias.
//   matrix  The weight from input i to output o is at the index i * outputs + o.
//
// A vector holds several rows of one unit. So a layer may have any size, and every row gets the same arithmetic.
export { activate, scale } from './activations';
export { interpolate } from './features';
export { dotProducts, multiply, orthonormalise } from './matrices';
export { adam, move } from './optimiser';
