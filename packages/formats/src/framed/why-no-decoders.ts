import { describeEngine, frameDecoders } from '@roc/native';

export function whyNoDecoders(): string | undefined {
  if (frameDecoders) return undefined;
  return `its decoder is in the native addon, and this runs as ${describeEngine()}; enable or rebuild the addon`;
}
