// The commands of LaTeX and TLatex that stand for a letter or a symbol.

/** Reads a list such as "alpha α beta β". */
function tableOf(list: string): Map<string, string> {
  return new Map([...list.matchAll(/(\S+) (\S+)/g)].map(([, name, symbol]) => [name, symbol]));
}

export const GREEK = tableOf(`
  alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ vartheta ϑ iota ι kappa κ lambda λ mu μ
  nu ν xi ξ omicron ο pi π varpi ϖ rho ρ varrho ϱ sigma σ varsigma ς tau τ upsilon υ phi φ varphi φ chi χ psi ψ omega ω
  Alpha Α Beta Β Gamma Γ Delta Δ Epsilon Ε Zeta Ζ Eta Η Theta Θ Iota Ι Kappa Κ Lambda Λ Mu Μ Nu Ν Xi Ξ Omicron Ο Pi Π
  Rho Ρ Sigma Σ Tau Τ Upsilon ϒ varUpsilon ϒ Phi Φ Chi Χ Psi Ψ Omega Ω`);

/** In a formula, these have a space on each side. */
export const RELATIONS = tableOf(`
  to → rightarrow → longrightarrow → leftarrow ← leftrightarrow ↔ Rightarrow ⇒ Leftarrow ⇐ Leftrightarrow ⇔
  le ≤ leq ≤ leqslant ≤ ge ≥ geq ≥ geqslant ≥ lt < gt > ne ≠ neq ≠ ll ≪ gg ≫ lesssim ≲ gtrsim ≳ approx ≈ sim ∼ simeq ≃
  equiv ≡ propto ∝ in ∈ notin ∉ subset ⊂`);

/** In a formula, these have a space on each side if they stand between two terms. */
export const BINARY_SIGNS = tableOf(
  'pm ± mp ∓ times × cdot · upoint · div ÷ oplus ⊕ otimes ⊗ cap ∩ cup ∪ wedge ∧ vee ∨',
);

export const SYMBOLS = new Map([
  ...GREEK,
  ...RELATIONS,
  ...BINARY_SIGNS,
  ...tableOf(`
    ell ℓ hbar ℏ infty ∞ partial ∂ nabla ∇ sum ∑ prod ∏ int ∫ perp ⊥ bot ⊥ parallel ∥ circ ∘ degree ° prime ′ ast * star ⋆
    dagger † bullet • langle ⟨ rangle ⟩ LT ⟨ GT ⟩ vert | mid | lvert | rvert | ldots … dots … cdots … uparrow ↑
    downarrow ↓ Re ℜ Im ℑ AA Å minus − plus +`),
]);

/** The functions whose names LaTeX sets upright. */
export const UPRIGHT_FUNCTIONS = 'sin cos tan cot sinh cosh tanh arcsin arccos arctan log ln exp min max det arg'.split(
  ' ',
);

/** The calligraphic capitals that the fonts have. The others are set in italics. */
export const CALLIGRAPHIC = tableOf('B ℬ E ℰ F ℱ H ℋ I ℐ L ℒ M ℳ R ℛ');
