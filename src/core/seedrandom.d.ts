// The package's main module loads seven generators and node:crypto; we need one generator.
declare module 'seedrandom/lib/alea.js' {
  const generators: { alea(seed: string): () => number };
  export default generators;
}
