const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Keeps the process alive in place of a socket that is not there yet, until the function that it gives is called. */
export function keepAlive(): () => void {
  const timer = setInterval(() => undefined, LONGEST_TIMER_MS);
  return () => clearInterval(timer);
}
