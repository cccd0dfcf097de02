/** Whether `step` has succeeded within the time. It rejects if `step` does so in time. @internal */
export function endsWithin(step: Promise<unknown>, timeMs: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, timeMs, false);
    void step.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}
