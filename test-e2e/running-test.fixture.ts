import { AsyncLocalStorage } from 'node:async_hooks';
import { aroundEach, onTestFinished as onLatestTestFinished, type TestContext } from 'vitest';

const contexts = new AsyncLocalStorage<TestContext>();
aroundEach((runTest, context) => contexts.run(context, runTest));

/** The context of the test that the caller belongs to. */
export const runningTest = () => contexts.getStore();

/** In place of vitest's own, which picks the wrong test when several run side by side. */
export const onTestFinished: TestContext['onTestFinished'] = (...args) =>
  (runningTest()?.onTestFinished ?? onLatestTestFinished)(...args);
