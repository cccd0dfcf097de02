import type { StreamSurroundings } from '../../streams/open-stream.js';
import type { StreamPlan } from '../../streams/stream-plan.js';
import { StreamRunner } from '../../streams/stream-runner.js';

/** A runner for a plan that is drawn up anew at each piece of news, and mostly comes out the same. */
export class PlannedStream {
  private current: { readonly runner: StreamRunner; plan: StreamPlan } | undefined;

  constructor(
    private readonly surroundings: StreamSurroundings,
    private readonly onChange: () => void,
  ) {}

  /** Only while the plan has a device. */
  get runner(): StreamRunner | undefined {
    return this.current?.plan.deviceUri === undefined ? undefined : this.current.runner;
  }

  follow(plan: StreamPlan): void {
    if (JSON.stringify(plan) === JSON.stringify(this.current?.plan)) return;
    if (!this.current && plan.deviceUri === undefined) return;
    this.current = { runner: this.current?.runner ?? new StreamRunner(plan, this.surroundings, this.onChange), plan };
    void this.current.runner.follow(plan);
  }

  async close(): Promise<void> {
    await this.current?.runner.close();
  }
}
