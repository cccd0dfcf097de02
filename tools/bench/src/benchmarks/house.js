import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { compare } from '../compare.js';
import { ROC } from '../contenders.js';
import { COST_FIGURES, LIVE_FRAMES, WARM_SECONDS } from '../figures.js';
import { startMember } from '../house-member.js';
import { missingPulseAudio } from '../missing-pulseaudio.js';
import { outputOf } from '../output-of.js';
import { peakMbOf, startCpuMeter } from '../process-cost.js';
import { TONE } from '../signals.js';
import { createLan, noise16 } from '../test-support.js';
import { writeWav } from '../wav-files.js';

/** A daemon for each room would leave the source no core on a small machine. */
const [MACHINES, ROOMS_EACH] = [5, 4];
const ROOMS = MACHINES * ROOMS_EACH;
const PCM_MBIT_PER_SECOND = (TONE.rate * 2 * 16) / 1e6;
/** 8 to 20 s after its start, V8 shrinks the heap once, and mDNS has ended its first announcements by then too. */
const SETTLE_SECONDS = 30;
const FIRST_PORT = 10_000;
/** Binds the three ports of each of its rooms, and reads them. */
const DRAIN = `for (let n = 0; n < ${3 * ROOMS_EACH}; n++) dgram.createSocket('udp4').bind(${FIRST_PORT} + n)`;

const range = (length) => Array.from({ length }, (_, index) => index);
const sinksOf = ({ name }) => range(ROOMS_EACH).map((room) => `${name}_${room}`);

function missing() {
  if (!outputOf('/usr/sbin/nft', ['--version'])) return 'there is no nft (apt-get install nftables iproute2)';
  const canUnshare = outputOf('unshare', ['--net', '--map-root-user', 'true']) !== undefined;
  return canUnshare ? missingPulseAudio() : 'no network namespace can be made';
}

/** Gives `work` the source's machine, and `count` others. */
async function onLan(count, work) {
  const lan = await createLan();
  try {
    const names = ['source', ...range(count).map((index) => `m${index}`)];
    const [source, ...machines] = await Promise.all(names.map((name) => lan.addMachine(name)));
    return await work(source, machines);
  } finally {
    await lan.close();
  }
}

/** Of the machine on which the child runs. */
function sentBytesOf(child) {
  const row = /eth0:(.*)/.exec(readFileSync(`/proc/${child.pid}/net/dev`, 'latin1'))[1];
  return Number(row.trim().split(/ +/)[8]);
}

async function costOf(child, warmSeconds, seconds) {
  await sleep(1000 * warmSeconds);
  const [cpuPercent, before] = [startCpuMeter(child), sentBytesOf(child)];
  await sleep(1000 * seconds);
  const sentKbit = (8 * (sentBytesOf(child) - before)) / 1000 / seconds;
  return { cpuPercent: cpuPercent(), peakMb: peakMbOf(child), sentKbit };
}

/** A source that served fewer rooms would seem cheap. */
async function costOfSource(child, seconds) {
  const cost = await costOf(child, WARM_SECONDS, seconds);
  if (cost.sentKbit / 1000 < 0.98 * ROOMS * PCM_MBIT_PER_SECOND)
    throw new Error(`${Math.round(cost.sentKbit)} kbit/s is too little for ${ROOMS} rooms`);
  return cost;
}

/** Makes a pipe, and keeps it full of noise. */
async function startPipe(sandbox, { noise }) {
  const pipe = join(sandbox.folder, 'pipe');
  await sandbox.run('mkfifo', [pipe]);
  const feed = 'const [from, to] = process.argv.slice(1), fd = fs.openSync(to, "r+"), bytes = fs.readFileSync(from);';
  sandbox.start(process.execPath, ['-e', `${feed} for (;;) fs.writeSync(fd, bytes);`, noise, pipe]);
  return pipe;
}

async function measureOurs(sandbox, source, machines, job) {
  await sandbox.startPulseAudio(machines.flatMap(sinksOf), TONE.rate);
  const first = await startMember(sandbox, source, {
    sources: [{ name: 'noise', pipe: await startPipe(sandbox, job) }],
  });
  const code = await first.invite();
  for (const machine of machines) await startMember(sandbox, machine, { sinks: sinksOf(machine), code });
  const rooms = await first.untilRooms(ROOMS, ({ online }) => online);
  const { source_uid } = (await first.call('GET', '/sources')).find(({ name }) => name === 'noise');
  for (const { room_uid } of rooms) await first.call('PUT', `/rooms/${room_uid}`, { source: source_uid });
  await first.untilRooms(ROOMS, ({ state }) => state === 'playing');
  return costOfSource(first.child, job.seconds);
}

async function measureRoc(sandbox, source, machines, { wav, seconds }) {
  for (const machine of machines) sandbox.start(...machine.command(process.execPath, ['-e', DRAIN]));
  const slotFlags = ({ address }, room) =>
    Object.entries({ source: 'rtp+rs8m', repair: 'rs8m', control: 'rtcp' }).map(
      ([role, protocol], index) => `--${role}=${protocol}://${address}:${FIRST_PORT + 3 * room + index}`,
    );
  const slots = machines.flatMap((machine) => range(ROOMS_EACH).flatMap((room) => slotFlags(machine, room)));
  const flags = [`--input=${pathToFileURL(wav)}`, LIVE_FRAMES, ...slots];
  return costOfSource(sandbox.start(...source.command(ROC.tool('roc-send'), flags)), seconds);
}

async function measureSnapcast(sandbox, source, machines, job) {
  const stream = `pipe://${await startPipe(sandbox, job)}?name=noise&mode=read&codec=pcm&sampleformat=${TONE.rate}:16:2`;
  const config = join(sandbox.folder, 'snapserver.conf');
  writeFileSync(config, `[server]\ndatadir = ${sandbox.folder}\n[stream]\nsource = ${stream}\n`);
  const server = sandbox.start(...source.command('snapserver', ['--config', config]));
  await sandbox.until(server, async () => (await source.connect('127.0.0.1', 1704)).destroy());
  for (const machine of machines) {
    const flags = [`--host=${source.address}`, '--player=file:filename=/dev/null', '--logsink=null'];
    for (const id of sinksOf(machine)) sandbox.start(...machine.command('snapclient', [...flags, `--hostID=${id}`]));
  }
  return costOfSource(server, job.seconds);
}

const FIGURES = { ...COST_FIGURES, sentKbit: { label: 'sent, kbit/s' } };

const twentyRooms = {
  name: 'house-20',
  kind: 'house',
  title: `a member of a house plays a pipe to ${ROOMS} rooms`,
  seconds: 10,
  missing,
  async run({ runs, seconds, folder }) {
    const job = { seconds, wav: join(folder, 'noise.wav'), noise: join(folder, 'noise.raw') };
    const second = noise16(2 * TONE.rate);
    await writeWav(job.wav, second, { subformat: 's16', times: WARM_SECONDS + seconds + 2 });
    writeFileSync(
      job.noise,
      Int16Array.from(second, (sample) => sample * 2 ** 15),
    );
    const lacksSnapcast = ['snapserver', 'snapclient'].some((program) => !outputOf(program, ['--version']));
    const columns = [
      ['ours', measureOurs],
      ['Roc', measureRoc, ROC.missing('roc-send')],
      ['Snapcast', measureSnapcast, lacksSnapcast && 'it is not installed (apt-get install snapserver snapclient)'],
    ].map(([name, measure, missing]) => ({
      name,
      missing,
      measure: (sandbox) => onLan(MACHINES, (source, machines) => measure(sandbox, source, machines, job)),
    }));
    return compare({ runs, columns, figures: FIGURES });
  },
};

async function measureIdle(sandbox, machines, seconds) {
  await sandbox.startPulseAudio(
    machines.map(({ name }) => name),
    TONE.rate,
  );
  const first = await startMember(sandbox, machines[0], { sinks: [machines[0].name] });
  const code = await first.invite();
  for (const machine of machines.slice(1)) await startMember(sandbox, machine, { sinks: [machine.name], code });
  await first.untilRooms(machines.length, ({ online }) => online);
  return costOf(first.child, SETTLE_SECONDS, seconds);
}

const idleMember = {
  name: 'house-idle',
  kind: 'house',
  title: 'a member of a house of three rooms waits, with nothing to play',
  seconds: 30,
  missing,
  run: ({ runs, seconds }) =>
    compare({
      runs,
      columns: [
        {
          name: 'ours',
          measure: (sandbox) => onLan(2, (first, others) => measureIdle(sandbox, [first, ...others], seconds)),
        },
      ],
      figures: FIGURES,
      targets: [{ figure: 'cpuPercent', atMost: 0.3 }],
    }),
};

export const houses = [twentyRooms, idleMember];
