import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { countDifferences, hasProgram, SLOW, trimSilence } from '@roc/test-support';
import { Sender } from 'roc';
import { describe, expect, test, vi } from 'vitest';
import { startListening } from './described.fixture.js';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, slotFlags, start } from './programs.fixture.js';
import { firstCopies, relay } from './relay.fixture.js';
import { lossyRtspRelay } from './rtsp-relay.fixture.js';
import { hasGstreamerServer, startGstreamerServer } from './rtsp-gstreamer.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { noiseFile, record } from './stream.fixture.js';

const SECONDS = 3.5;
/** In packets of 5 ms: two in a row, ten times. GStreamer's first report has come by then, and the end is left alone. */
const picks = (index: number) => index >= 300 && index < 500 && index % 20 < 2;
const PAYLOAD = 'wavparse ! audioconvert ! rtpL16pay min-ptime=5000000 max-ptime=5000000';
const UNPACK = 'rtpL16depay ! audioconvert ! audio/x-raw,format=F32LE ! filesink buffer-mode=unbuffered async=false';
const ASIDE = 'sync=false async=false';

const portOf = (uri: string) => new URL(uri).port;
const wordsOf = (pipeline: string) => pipeline.trim().split(/\s+/);

async function expectFile(path: string, samples: Float32Array) {
  await vi.waitFor(() => expect(statSync(path).size).toBeGreaterThanOrEqual(samples.byteLength), { timeout: 5000 });
  expect(countDifferences(trimSilence(new Float32Array(new Uint8Array(readFileSync(path)).buffer)), samples)).toBe(0);
}

describe.skipIf(!hasProgram('gst-launch-1.0'))('GStreamer on a lossy path', { concurrent: true }, () => {
  const RTX = 'rtprtxsend payload-type-map=map,96=(uint)97 max-size-packets=0 max-size-time=1000';

  test.for([
    { how: 'copies', resender: 'rtprtxqueue max-size-packets=300' },
    { how: 'RFC 4588, described', resender: RTX, isDescribed: true },
    { how: 'RFC 4588, with no description', resender: RTX },
  ])('answers our requests with $how', async ({ resender, isDescribed }) => {
    const [{ samples, path }, [port, own]] = [await noiseFile(SECONDS), await freePorts(2)];
    const endpoints = { source: `rtp://127.0.0.1:${port}`, control: `rtcp://127.0.0.1:${port + 1}` };
    const sdp = scratchFolder()('in.sdp');
    const formats = ['a=rtpmap:96 L16/44100/2', 'a=rtcp-fb:96 nack', 'a=rtpmap:97 rtx/44100', 'a=fmtp:97 apt=96'];
    writeFileSync(sdp, ['v=0', 'c=IN IP4 127.0.0.1', `m=audio ${port} RTP/AVPF 96 97`, ...formats].join('\n'));
    const plain = [...slotFlags(endpoints), '--packet-encoding=96:pcm@s16_be/44100/stereo'];
    const receiver = await record(['-1', ...(isDescribed ? ['--sdp', sdp] : plain)]);
    await receiver.says(/listening/);
    const loss = firstCopies(picks);
    const { source } = await relay(endpoints, loss.loses);
    start(
      'gst-launch-1.0',
      wordsOf(`rtpbin name=rtp rtp-profile=avpf
        filesrc location=${path} ! ${PAYLOAD} pt=96 ! ${resender} ! rtp.send_rtp_sink_0
        rtp.send_rtp_src_0 ! udpsink host=127.0.0.1 port=${portOf(source)}
        rtp.send_rtcp_src_0 ! udpsink host=127.0.0.1 port=${port + 1} bind-port=${own} ${ASIDE}
        udpsrc address=127.0.0.1 port=${own} ! rtp.recv_rtcp_sink_0`),
    );
    await receiver.hears(samples);
    expect(loss.lost).toBe(20);
    expect(receiver.stderr).not.toMatch(/warning/i);
    expect(receiver.stderr.match(/ connected/g)).toHaveLength(1);
  });

  test('gets its requests answered, as rtpbin', async () => {
    const [{ samples, path }, [port, ours]] = [await noiseFile(SECONDS), await freePorts(2)];
    const output = scratchFolder()('out.raw');
    const caps = 'application/x-rtp,media=audio,clock-rate=44100,encoding-name=L16,channels=2,payload=10';
    const player = wordsOf(`rtpbin name=rtp rtp-profile=avpf do-retransmission=true latency=1000
      udpsrc address=127.0.0.1 port=${port} caps=${caps} ! rtp.recv_rtp_sink_0
      udpsrc address=127.0.0.1 port=${port + 1} ! rtp.recv_rtcp_sink_0
      rtp.send_rtcp_src_0 ! udpsink host=127.0.0.1 port=${ours} ${ASIDE}
      rtp. ! ${UNPACK} location=${output}`);
    await startListening('gst-launch-1.0', player, port);
    const loss = firstCopies(picks);
    const front = await relay(
      { source: `rtp://127.0.0.1:${port}`, control: `rtcp://127.0.0.1:${port + 1}` },
      loss.loses,
    );
    const said = await start('roc-send', ['-i', path, ...slotFlags(front), `--feedback-port=${ours}`]).finished();
    await expectFile(output, samples);
    expect([loss.lost, said]).toEqual([20, '']);
  });

  test.for(['udp', 'tcp'])('gets all of the audio, as an RTSP player over %s', SLOW, async (protocol) => {
    const [{ samples }, output] = [await noiseFile(SECONDS), scratchFolder()('out.raw')];
    const sender = new Sender();
    onTestFinished(() => sender.close());
    const loss = firstCopies(picks);
    const { endpoints } = await sender.addRtsp({ listen: 'rtsp://127.0.0.1:0/music' });
    const front = await lossyRtspRelay(endpoints.source, loss.loses);
    start(
      'gst-launch-1.0',
      wordsOf(`rtspsrc location=${front.url} protocols=${protocol} latency=1000 ! ${UNPACK} location=${output}`),
    );
    await front.started;
    await sender.write(samples);
    await sender.close();
    await expectFile(output, samples);
    expect(loss.lost).toBe(protocol === 'udp' ? 20 : 0);
  });

  test.skipIf(!hasGstreamerServer)('answers our requests as an RTSP server', SLOW, async () => {
    const { samples, path } = await noiseFile(SECONDS);
    const url = await startGstreamerServer(
      `filesrc location=${path} ! ${PAYLOAD} name=pay0 pt=96`,
      'resending',
      'basic',
    );
    // Here requests need not wait for a report.
    const loss = firstCopies((index) => picks(index + 290));
    const receiver = await record(['-1', '--connect', (await lossyRtspRelay(url, loss.loses)).url]);
    await receiver.hears(samples);
    expect(loss.lost).toBe(20);
    expect(receiver.stderr).not.toMatch(/warning/i);
  });
});
