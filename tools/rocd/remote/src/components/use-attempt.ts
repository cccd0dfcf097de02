import { useState } from 'preact/hooks';
import { wordsFor } from '../house/house.js';

/** Gives why the last action failed, and a function that runs an action and says whether it succeeded. */
export function useAttempt(): [fault: string, attempt: (action: () => Promise<unknown>) => Promise<boolean>] {
  const [fault, setFault] = useState('');
  async function attempt(action: () => Promise<unknown>): Promise<boolean> {
    setFault('');
    try {
      await action();
      return true;
    } catch (error) {
      setFault(wordsFor(error));
      return false;
    }
  }
  return [fault, attempt];
}
