// The package's main module loads seven generators and node:crypto; we need one generator.
declare module 'seedrandom/lib/alea.js' {
  export default function alea(seed: string): () => number;
}
