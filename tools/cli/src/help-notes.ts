export const FILE_NOTES = `A <uri> is a path, a file URI (file:///tmp/a.wav), - for a pipe, or a device
(pulse://default; see --list-devices). desktop:// is all that this computer plays.
To check a set-up, read tone://440 or
noise://pink, perhaps with ?gain=-12dB&length=5s, or ?walk for each channel in turn.
In an <encoding>, - keeps a default: wav@s16/48000/mono, wav/-/stereo. A device
takes pcm/48000/stereo, and a file without a header pcm@s16_le/44100/stereo.
A <time> needs a unit: 500us, 5ms, 1.5s.`;

export const ENDPOINT_NOTES = `HOST[:PORT] is a slot with Reed-Solomon on that UDP port (default: 10001) and the
next two. Give several for more slots. For other protocols or ports, use -s, -r, -c.
An <endpoint> is PROTOCOL://HOST:PORT. Source rtp+rs8m goes with repair rs8m,
rtp+ldpc with ldpc, plain rtp takes no repair, and control is rtcp. Repeat -s, -r
and -c for more slots; each -r goes to the next source that needs one.`;
