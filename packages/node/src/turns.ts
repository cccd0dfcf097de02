/** Runs asynchronous jobs one after another, in the order of the calls. A job that need not wait starts at once. */
export class Turns {
  private last: Promise<unknown> | undefined;

  get isTaken(): boolean {
    return this.last !== undefined;
  }

  take<Result>(job: () => Promise<Result>): Promise<Result> {
    const result = this.last ? this.last.then(job, job) : job();
    const release = (): void => {
      if (this.last === result) this.last = undefined;
    };
    this.last = result;
    result.then(release, release);
    return result;
  }
}
