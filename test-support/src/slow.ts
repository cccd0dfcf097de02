/** Options for a test or a suite that `npm test` leaves to `npm run test:slow`. */
export const SLOW = { tags: ['slow'] };

export const slowIf = (isSlow: boolean) => (isSlow ? SLOW : {});
