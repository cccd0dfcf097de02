import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { slowIf } from '@roc/test-support';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import {
  descriptionOf,
  hasChromium,
  hasFocus,
  launchChromium,
  openPage,
  PATIENCE_MS,
  tabTo,
} from './browser.fixture.js';
import { AT_300_MS, monitor, playTone } from './monitor.fixture.js';
import { scratchFolder } from './programs.fixture.js';
import { startRocd } from './rocd.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { hasSoundServer, SOUND_SERVERS, SoundServer } from './sound-server.fixture.js';

const HOSTILE = `<b>"it's"</b> <img src=/x> a=b &amp; ${'W'.repeat(70)}`;

const until = (check) => vi.waitFor(check, { timeout: PATIENCE_MS, interval: 50 });
const button = (within, name) => within.getByRole('button', { name, exact: true });
const unitOf = (page, name) => page.getByRole('article', { name, exact: true });
const closed = (page) => page.locator('dialog').waitFor({ state: 'detached' });

function configured(settings) {
  const path = scratchFolder()('rocd.yaml');
  writeFileSync(path, JSON.stringify(settings));
  return ['--config', path];
}

/** The first of three free ports in a row, below those that the system hands out. */
async function freeRun() {
  for (;;) {
    const first = 20_000 + Math.floor(Math.random() * 10_000);
    const sockets = [0, 1, 2].map((step) => createSocket('udp4').bind(first + step, '127.0.0.1'));
    const bound = await Promise.allSettled(sockets.map((socket) => once(socket, 'listening')));
    await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
    if (bound.every(({ status }) => status === 'fulfilled')) return first;
  }
}

/** The daemon's own tone and null output, which it has without a sound server. */
async function builtIns(rocd) {
  const devices = await rocd.ok('GET', '/devices');
  const find = (type, name) => devices.find((device) => device.type === type && name.test(device.system_name));
  return { source: find('source', /tone/), sink: find('sink', /null/) };
}

describe.skipIf(process.platform !== 'linux' || !hasChromium())('the admin page', () => {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser?.close());
  const open = (rocd, options = {}) => openPage(browser, `${rocd.url}/admin`, options);

  test('shows a sender by name, turns it down and turns it away', async () => {
    const rocd = await startRocd();
    const { source, sink } = await builtIns(rocd);
    const address = { audio_source: 'rtp://127.0.0.1:0', audio_control: 'rtcp://127.0.0.1:0' };
    const receiving = { type: 'recv', name: 'Hall', to_device: sink.device_uid, latency: '500ms' };
    const { stream_uid, from_address } = await rocd.ok('POST', '/streams', { ...receiving, from_address: [address] });
    const name = HOSTILE.slice(0, 60);
    await rocd.ok('POST', '/streams', {
      type: 'send',
      from_device: source.device_uid,
      to_address: from_address,
      sender_name: name,
    });
    const connections = async () => (await rocd.ok('GET', `/streams/${stream_uid}`)).metrics.connections;
    const unit = unitOf(await open(rocd, { reducedMotion: 'reduce' }), 'Hall');
    await unit.locator('summary').click();
    expect(await unit.locator('.peer-name').textContent()).toBe(name);
    await unit.getByRole('spinbutton').fill('40');
    await unit.getByRole('spinbutton').press('Enter');
    await until(async () => expect(await connections()).toMatchObject([{ volume: 0.4 }]));
    const { x, y, width, height } = await unit.getByRole('slider').boundingBox();
    const { mouse } = unit.page();
    await mouse.move(x + width - 5, y + height / 2);
    await mouse.down();
    await mouse.move(x + width / 2, y + height / 2, { steps: 5 });
    await rocd.until(`/streams/${stream_uid}`, ({ volume }) => expect(volume).toBe(0.125));
    await mouse.up();
    expect(await unit.page().title()).toBe(`${hostname()} · rocd`);
    await button(unit, `Turn away ${name}`).click();
    await until(async () => expect(await connections()).toEqual([]));
  });

  describe.each(SOUND_SERVERS)('on %s', (kind) => {
    const pace = slowIf(kind === 'pipewire');

    test('makes a virtual speaker that plays on another daemon without a glitch', pace, async ({ skip }) => {
      skip(!hasSoundServer(kind));
      // One server for both daemons.
      const server = await SoundServer.start(kind, AT_300_MS);
      onTestFinished(() => server.close());
      const { env } = server;
      const [near, far] = await Promise.all(
        [0, 1].map(() => startRocd({ env, args: configured({ io_latency: '300ms' }) })),
      );
      // Without motion, the browser leaves the processor to the audio.
      const [nearPage, farPage] = await Promise.all([near, far].map((rocd) => open(rocd, { reducedMotion: 'reduce' })));
      const place = `127.0.0.1:${await freeRun()}`;

      const sink = (await far.ok('GET', '/devices')).find((device) => device.system_name === 'b');
      await farPage.getByRole('button', { name: /^Receive/ }).click();
      await farPage.getByLabel('Play to', { exact: true }).selectOption(sink.device_uid);
      await farPage.getByLabel('Listen on').fill(place);
      await farPage.getByText('Advanced').click();
      await farPage.getByLabel('Latency').fill('300ms');
      await button(farPage, 'Create').click();
      await farPage.getByRole('article').getByText('no sender').first().waitFor();

      await nearPage.getByRole('button', { name: /^Virtual speaker/ }).click();
      await nearPage.getByLabel('Send to').fill(place);
      await nearPage.getByLabel('Name', { exact: true }).fill('Kitchen');
      await button(nearPage, 'Create').click();
      await unitOf(nearPage, 'Kitchen')
        .getByText(/1 receiver.*Overhead \d+%/)
        .waitFor();

      const [speaker] = await near.ok('GET', '/stream_devices');
      const heard = monitor(env, 'b.monitor');
      playTone(env, speaker.system_name);
      // The tone is at half of full scale.
      await farPage.locator('[role=meter][aria-valuetext="-6 dBFS"]').nth(1).waitFor();
      const glitchesMs = await heard.glitches({ ...AT_300_MS, seconds: 3.4 });
      // Underruns and late packets tell where a break came from.
      const health = JSON.stringify([await near.ok('GET', '/stream_devices'), await far.ok('GET', '/streams')]);
      expect(glitchesMs, health).toEqual([]);
      expect(await farPage.locator('figure').first().innerText()).toMatch(/Latency\s+\d+ ms\s+Target\s+300 ms/i);
      expect(await farPage.locator('figure').last().innerText()).toMatch(/Resent\s+[\d.]+ ?%/i);

      await button(nearPage, 'Edit Kitchen').click();
      await nearPage.getByLabel('Name', { exact: true }).fill(HOSTILE);
      await button(nearPage, 'Save').click();
      await button(farPage, `Mute ${HOSTILE}`).waitFor();
      await button(nearPage, `Delete ${HOSTILE}`).click();
      await button(nearPage, 'Delete').click();
      await nearPage.getByText('Nothing is streaming yet').waitFor();
      expect(await server.pactl('list', 'short', 'sinks')).not.toContain(speaker.system_name);
    });
  });

  test('by keyboard alone, makes, mutes, edits and deletes a stream', async () => {
    const rocd = await startRocd();
    const [{ source }, page, first, second] = await Promise.all([builtIns(rocd), open(rocd), freeRun(), freeRun()]);
    const { keyboard } = page;
    const press = async (control) => (await tabTo(control), keyboard.press('Enter'));
    const type = async (label, text) => (await tabTo(page.getByLabel(label, { exact: true })), keyboard.type(text));
    await page.getByText('No sound server.').waitFor();
    expect(await page.getByRole('button', { name: /^Virtual speaker/ }).isDisabled()).toBe(true);

    await press(button(page, 'New stream'));
    await keyboard.press('ArrowDown');
    expect(await page.getByLabel('Listen on').inputValue()).toBe('0.0.0.0:10001');
    await keyboard.press('ArrowUp');
    await type('Capture from', source.display_name);
    await type('Send to', `127.0.0.1:${first}`);
    await press(button(page, 'Add an address'));
    await type('Address 2', `127.0.0.1:${second}`);
    await type('Name', 'Tone\n');
    await closed(page);
    expect(await hasFocus(button(page, 'New stream'))).toBe(true);
    const [made] = await rocd.ok('GET', '/streams');
    expect(made).toMatchObject({ type: 'send', name: 'Tone', from_device: source.device_uid });
    expect(made.to_address).toEqual(
      [first, second].map((port) => ({
        audio_source: `rtp+rs8m://127.0.0.1:${port}`,
        audio_repair: `rs8m://127.0.0.1:${port + 1}`,
        audio_control: `rtcp://127.0.0.1:${port + 2}`,
      })),
    );

    await press(button(page, `Mute ${source.display_name}`));
    await unitOf(page, 'Tone').getByRole('status').getByText('muted').waitFor();
    await page.getByRole('button', { pressed: true }).waitFor();

    await press(button(page, 'Mute stream Tone'));
    await tabTo(page.getByRole('slider', { name: 'Volume of stream Tone' }));
    for (let step = 0; step < 2; step++) await keyboard.press('PageDown');
    await rocd.until('/streams', (streams) => expect(streams).toMatchObject([{ mute: true, volume: 0.512 }]));

    await press(button(page, 'Edit Tone'));
    await press(button(page, 'Remove address 1'));
    await press(page.getByText('Advanced'));
    await type('Codec', 'opus');
    await type('Bit rate, kbit/s', '96');
    await type('Volume, %', '5');
    // Someone else's change shows, and neither disturbs the form nor is undone by it.
    await rocd.ok('PUT', `/streams/${made.stream_uid}`, { name: 'Other' });
    await page.locator('h3', { hasText: 'Other' }).waitFor();
    await keyboard.type('0\n');
    await closed(page);
    expect(await hasFocus(button(page, 'Edit Other'))).toBe(true);
    expect(await rocd.ok('GET', '/streams')).toMatchObject([
      { name: 'Other', codec: 'opus', bitrate: 96_000, volume: 0.5, to_address: [made.to_address[1]] },
    ]);

    await press(button(page, 'Delete Other'));
    await keyboard.press('Escape');
    await closed(page);
    await keyboard.press('Enter');
    await press(button(page, 'Delete'));
    await closed(page);
    expect(await rocd.ok('GET', '/streams')).toEqual([]);
    expect(await hasFocus(button(page, 'New stream'))).toBe(true);
  });

  test('on a phone, keeps names as text, shows errors at their fields, and never scrolls sideways', async () => {
    const rocd = await startRocd();
    const [{ source, sink }, port] = await Promise.all([builtIns(rocd), freeRun()]);
    const address = [{ audio_source: `rtp://127.0.0.1:${port}`, audio_control: `rtcp://127.0.0.1:${port + 2}` }];
    await rocd.ok('POST', '/streams', {
      type: 'recv',
      name: HOSTILE,
      to_device: sink.device_uid,
      from_address: address,
    });
    await rocd.ok('POST', '/streams', { type: 'send', from_device: source.device_uid, to_address: address });
    const phone = { viewport: { width: 320, height: 640 }, hasTouch: true, colorScheme: 'dark' };
    const page = await open(rocd, { ...phone, expected: /status of (400|409)/ });
    const overflowOf = (selector) => page.locator(selector).evaluate((box) => box.scrollWidth - box.clientWidth);

    const unit = unitOf(page, HOSTILE);
    expect(await unit.getByRole('heading').textContent()).toBe(HOSTILE);
    await unit.locator('canvas').nth(2).waitFor();
    await unit.getByText('1 sender').tap();
    await unit.getByRole('table').waitFor();
    expect(await page.locator('h3 b, img').count()).toBe(0);
    expect(await overflowOf('html')).toBe(0);
    expect(await overflowOf('[open] .scroller')).toBe(0);

    await button(page, 'New stream').tap();
    await page.getByRole('radio', { name: /^Receive/ }).tap();
    await page.getByLabel('Play to', { exact: true }).selectOption(sink.device_uid);
    const refusedAt = async (label, message) => {
      await button(page, 'Create').tap();
      await until(async () => expect(await descriptionOf(page.getByLabel(label))).toMatch(message));
      expect(await page.getByLabel(label).getAttribute('aria-invalid')).toBe('true');
      expect(await hasFocus(page.getByLabel(label))).toBe(true);
    };
    await page.getByLabel('Listen on').fill(`127.0.0.1:${port}`);
    await refusedAt('Listen on', `port ${port} is in use`);
    await page.getByLabel('Listen on').fill(`127.0.0.1:${await freeRun()}`);
    await page.getByText('Advanced').tap();
    await page.getByLabel('Codec').fill('wax');
    await page.getByText('Advanced').tap();
    await refusedAt('Codec', /^"wax" is not a known codec/);
    expect(await overflowOf('dialog .body')).toBe(0);
    expect(await rocd.ok('GET', '/streams')).toHaveLength(2);
  });

  test('generates, takes, keeps and removes a key, and shows the sync error', async () => {
    const rocd = await startRocd();
    const [{ source, sink }, port] = await Promise.all([builtIns(rocd), freeRun()]);
    const address = [{ audio_source: `rtp://127.0.0.1:${port}`, audio_control: `rtcp://127.0.0.1:${port + 2}` }];
    await rocd.ok('POST', '/streams', { type: 'recv', name: 'In', to_device: sink.device_uid, from_address: address });
    await rocd.ok('POST', '/streams', {
      type: 'send',
      name: 'Out',
      from_device: source.device_uid,
      to_address: address,
    });
    const page = await open(rocd);
    const field = page.getByLabel('Encryption key');
    const edit = async (name, change) => {
      await button(page, `Edit ${name}`).click();
      await page.getByText('Advanced').click();
      expect([await field.getAttribute('type'), await field.inputValue()]).toEqual(['password', '']);
      await change();
      await button(page, 'Save').click();
      await closed(page);
      return JSON.parse(readFileSync(join(rocd.stateDir, 'state.json'), 'utf8')).streams.map((each) => each.srtp_key);
    };
    let key;
    const generate = async () => (await button(page, 'Generate').click(), (key = await field.inputValue()));
    const [first] = await edit('In', generate);
    await unitOf(page, 'In').getByText('Encrypted').first().waitFor();
    expect(await edit('In', generate)).toEqual([key, undefined]);
    expect(key).not.toBe(first);
    expect(await edit('Out', () => field.fill(`${key} `))).toEqual([key, key]);
    const kept = await edit('In', async () => {
      await field.fill('second thoughts');
      await field.fill('');
      await page.getByLabel('Timing').selectOption('e2e');
      await page.getByLabel('Latency').fill('800ms');
    });
    expect(kept).toEqual([key, key]);
    await unitOf(page, 'In')
      .getByText(/Sync error \d/)
      .waitFor();
    expect(await edit('In', () => button(page, 'Remove key').click())).toEqual([undefined, key]);
  });

  test('asks for the token, and gets over a restart of the daemon with a form half typed', async () => {
    const rocd = await startRocd({ args: configured({ allowed_hosts: ['rocd.test'] }) });
    const page = await open(rocd, { expected: /status of 401|net::ERR_/ });
    const unlock = async (token) => (await page.getByLabel('Token').fill(token), button(page, 'Unlock').click());
    await unlock('wrong');
    await page.getByText('did not accept').waitFor();
    await unlock((rocd.token = rocd.readToken()));
    await button(page, 'New stream').click();
    await page.getByLabel('Send to').fill('half');

    await rocd.kill();
    await page.getByText('No connection to rocd').waitFor();
    await rocd.restart();
    await page.getByText('No connection to rocd').waitFor({ state: 'detached' });
    expect(await page.getByLabel('Send to').inputValue()).toBe('half');
    expect(await hasFocus(page.getByLabel('Send to'))).toBe(true);
    await button(page, 'Cancel').click();
    await rocd.ok('PUT', `/devices/${(await builtIns(rocd)).sink.device_uid}`, { mute: true });
    await page.getByRole('button', { pressed: true }).waitFor();

    await page.reload();
    await button(page, 'Lock').waitFor();
    await page.getByRole('link', { name: 'Metrics' }).click();
    await page.getByText('# HELP').waitFor();
    await page.goBack();
    await button(page, 'Lock').click();
    await page.getByLabel('Token').waitFor();
  });
});
