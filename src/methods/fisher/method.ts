import type { Method } from '../method.ts';

export const FISHER = {
  name: 'Fisher',
  summary: "Fisher's linear discriminant, as a probability.",
  options: {},
  tasks: ['classification'],
  async start(set) {
    const { fitFisher } = await import('./train.ts');
    return { fit: async () => fitFisher(set) };
  },
} as const satisfies Method;
