/** The flags that only roc-talk has. */
export const TALK_FLAGS = {
  listenAt: {
    spelling: '--listen [address]',
    help: 'wait for callers, on this PORT or HOST[:PORT] (default: 0.0.0.0:10001)',
  },
  echoCancel: {
    spelling: '--echo-cancel',
    help: "keep the loudspeaker's sound out of the microphone (PulseAudio and PipeWire)",
  },
} as const;
