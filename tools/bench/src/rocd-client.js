import { OURS } from './contenders.js';

/** Starts rocd in a sandbox that has a sound server. */
export async function startRocd(sandbox, name = 'state') {
  const child = sandbox.start(OURS.tool('rocd'), ['--listen=127.0.0.1:0', `--state-dir=${sandbox.folder}/${name}`]);
  const url = await sandbox.until(child, async () => /http:\/\/127\.0\.0\.1:\d+/.exec(child.output)[0]);
  const call = async (path, body) => {
    const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
    const response = await fetch(url + path, body && post);
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return response.json();
  };
  const devices = await call('/devices');
  const uidOf = (device) => devices.find((each) => each.system_name === device).device_uid;
  const addressOf = ({ source, repair, control }) => [
    { audio_source: source, audio_repair: repair, audio_control: control },
  ];
  return {
    child,
    url,
    streams: () => call('/streams'),
    receive: (uris, sink, latency) =>
      call('/streams', { type: 'recv', from_address: addressOf(uris), to_device: uidOf(sink), latency }),
    send: (source, uris) => call('/streams', { type: 'send', from_device: uidOf(source), to_address: addressOf(uris) }),
  };
}
