// The page at /, on a phone. What it does to the audio is judged by the tests that have speakers.
import { mkdirSync } from 'node:fs';
import { tone } from '@roc/test-support';
import axe from 'axe-core';
import jsQR from 'jsqr';
import type { Locator, Page } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { writeAudio } from '../test-e2e/audio-files.fixture.js';
import { hasChromium, hasFocus, tabTo } from '../test-e2e/browser.fixture.js';
import { HAS_LAN, HTTP_PORT, startLan, until, type Member } from './lan.fixture.js';

const MARKUP = `<img src=x onerror=alert(1)> <b>"it's" &amp; ${'W'.repeat(70)}`;
const LEAST_TARGET_PX = 44;
const REFUSED = /status of 40[01]/;
const UNREACHABLE = /net::ERR_/;

const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const slider = (page: Page, of: string) => page.getByRole('slider', { name: `Volume of ${of}`, exact: true });
const sourceOf = (page: Page, of: string) => page.getByRole('combobox', { name: `Source of ${of}`, exact: true });
const card = (page: Page, name: string) => page.getByRole('article', { name, exact: true });
const says = (place: Locator, text: string) => place.filter({ hasText: text }).waitFor({ state: 'attached' });
const homeOf = (member: Member) => `http://${member.address}:${HTTP_PORT}/`;
const phoneUrlOf = async (member: Member) => (await member.ok('GET', '/phones')).urls[0];
const comesTo = (member: Member, name: string, fields: object) =>
  member.until('/rooms', (rooms) => expect(rooms.find((room) => room.name === name)).toMatchObject(fields));

/** A kitchen and a porch, which play to no device. Each has a source called `sourceName`, with one track. */
async function startHouse({ sourceName = 'Music', track = 'Evening song' } = {}) {
  const lan = await startLan();
  const [kitchen, porch] = await Promise.all(['kitchen', 'porch'].map((name) => lan.addMachine(name)));
  const folder = kitchen.at('music');
  mkdirSync(folder);
  await writeAudio(`${folder}/${track}.wav`, tone(60 * 44_100, { channels: 2 }));
  for (const member of [kitchen, porch]) member.configure({ sources: [{ name: sourceName, folder }] });
  await kitchen.start('--room', 'Kitchen', '--output', 'rocd.null_output');
  const { code } = await kitchen.ok('POST', '/invitations');
  await porch.start('--room', 'Porch', '--output', 'rocd.null_output', '--join', code);
  await comesTo(kitchen, 'Porch', { online: true });
  return { lan, kitchen, porch };
}

/** In both themes, and as narrow as a phone gets. */
async function expectAccessible(page: Page) {
  const size = page.viewportSize();
  await page.setViewportSize({ ...size, width: 320 });
  if (!(await page.evaluate('window.axe !== undefined'))) await page.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    const { violations } = await page.evaluate<axe.AxeResults>('axe.run()');
    expect(
      violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`)),
    ).toEqual([]);
  }
  const misfits = await page.evaluate((leastPx) => {
    const targets = [...document.querySelectorAll('button, a, select, input')].map(
      (each) => each.closest('label') ?? each,
    );
    const small = targets.filter((each: HTMLElement) => Math.min(each.offsetWidth, each.offsetHeight) < leastPx);
    const wide = [...document.querySelectorAll('html, dialog, .card')].filter(
      (each) => each.scrollWidth > each.clientWidth,
    );
    return [...small, ...wide].map((each) => each.outerHTML.slice(0, 100));
  }, LEAST_TARGET_PX);
  expect(misfits).toEqual([]);
  await page.setViewportSize(size);
}

/** Reads the QR code from the pixels on the screen. */
async function scan(page: Page) {
  const png = await page.getByRole('dialog').getByRole('img').screenshot();
  const { pixels, width, height } = await page.evaluate(async (bytes) => {
    const image = await createImageBitmap(new Blob([bytes]));
    const { width, height } = image;
    const canvas = new OffscreenCanvas(width, height).getContext('2d');
    canvas.drawImage(image, 0, 0);
    return { pixels: canvas.getImageData(0, 0, width, height).data, width, height };
  }, new Uint8Array(png));
  return jsQR(pixels, width, height, { inversionAttempts: 'dontInvert' }).data;
}

describe.skipIf(!HAS_LAN || !hasChromium())('the remote control', () => {
  test('steers rooms by keyboard, and keeps their balance', async () => {
    const { lan, kitchen, porch } = await startHouse();
    const page = await lan.openOnPhone(await phoneUrlOf(kitchen), { expected: REFUSED });
    const press = async (control: Locator, ...keys: string[]) => {
      await tabTo(control);
      for (const key of keys) await page.keyboard.press(key);
    };
    await card(page, 'Porch').waitFor();
    const offered = await sourceOf(page, 'Porch').getByRole('option').allTextContents();
    expect(offered).toEqual(['Off', 'Music (kitchen)', 'Music (porch)']);

    await press(sourceOf(page, 'all rooms'), 'ArrowDown');
    for (const room of ['Kitchen', 'Porch']) await says(card(page, room), 'Evening song');
    await press(button(page, 'Mute Porch'), 'Space');
    await press(slider(page, 'Porch'), ...Array(5).fill('PageDown'));
    await comesTo(porch, 'Porch', { volume: 0.125, mute: true });
    expect(await slider(page, 'Porch').getAttribute('aria-valuetext')).toBe('50%, muted');

    await press(slider(page, 'all rooms'), 'Home');
    for (const room of ['Kitchen', 'Porch']) await comesTo(kitchen, room, { volume: expect.closeTo(0, 10) });
    await page.reload();
    await card(page, 'Porch').waitFor();
    await press(slider(page, 'all rooms'), 'End');
    await comesTo(kitchen, 'Kitchen', { volume: 1 });
    await comesTo(porch, 'Porch', { volume: expect.closeTo(0.125, 6) });

    await press(button(page, 'Settings of Porch'), 'Enter', 'Tab');
    await page.keyboard.type('Attic');
    await press(page.getByLabel('Channel'), 'ArrowDown', 'Tab', ...'99999', 'Enter');
    await says(page.getByRole('alert'), 'Speaker delay: 99999ms is too long');
    await expectAccessible(page);
    await press(page.getByLabel('Speaker delay'), 'Control+a', ...'12', 'Enter');
    await comesTo(porch, 'Attic', { play_channel: 'left', latency_offset: '12ms' });
    await until(async () => expect(await hasFocus(button(page, 'Settings of Attic'))).toBe(true));
    expect(await page.getByRole('article').getByRole('heading').allTextContents()).toEqual(['Attic', 'Kitchen']);
  });

  test('moves a slider by a drag or a tap, but not by a scroll or under the finger', async () => {
    const { lan, kitchen, porch } = await startHouse();
    const page = await lan.openOnPhone(await phoneUrlOf(kitchen));
    const { x, y, width, height } = await slider(page, 'Porch').boundingBox();
    const screen = await page.context().newCDPSession(page);
    const touch = (type, across = 0, downPx = 0) => {
      const touchPoints = type === 'touchEnd' ? [] : [{ x: x + across * width, y: y + height / 2 + downPx }];
      return screen.send('Input.dispatchTouchEvent', { type, touchPoints });
    };
    // A finger that scrolls the page often starts on a slider.
    await touch('touchStart', 0.3);
    for (const downPx of [20, 40, 60]) await touch('touchMove', 0.3, downPx);
    await touch('touchEnd');
    expect(await slider(page, 'Porch').inputValue()).toBe('100');

    await touch('touchStart', 0.95);
    for (const across of [0.8, 0.7, 0.6, 0.5]) await touch('touchMove', across);
    const rooms = await comesTo(porch, 'Porch', { volume: 0.125 });

    // The group's slider shows when the page has heard of both.
    for (const name of ['Porch', 'Kitchen'])
      await kitchen.ok('PUT', `/rooms/${rooms.find((room) => room.name === name).room_uid}`, { volume: 0.001 });
    await until(async () => expect(await slider(page, 'all rooms').inputValue()).toBe('10'));
    expect(await slider(page, 'Porch').inputValue()).toBe('50');
    await touch('touchEnd');
    await until(async () => expect(await slider(page, 'Porch').inputValue()).toBe('10'));
    await slider(page, 'Kitchen').tap();
    await comesTo(kitchen, 'Kitchen', { volume: 0.125 });
  });

  test('lets a phone in by a QR code, and locks it out', async () => {
    const { lan, kitchen } = await startHouse();
    const phone = await lan.openOnPhone(homeOf(kitchen), { expected: REFUSED });
    await says(phone.getByRole('alert'), 'rocd --phone');
    await expectAccessible(phone);

    const admin = await lan.openOnPhone(`${homeOf(kitchen)}#token=${kitchen.readToken()}`, { colorScheme: 'dark' });
    await button(admin, 'Add a phone').click();
    expect(admin.url()).toBe(homeOf(kitchen));
    await expectAccessible(admin);
    const url = await scan(admin);
    await phone.goto(url);
    await card(phone, 'Porch').waitFor();
    expect(await button(phone, 'Set up the house').count()).toBe(0);

    // An icon on the home screen opens the manifest's start_url, or else the address that it was made at.
    await phone.goto(homeOf(kitchen));
    await button(phone, 'Add a phone').click();
    expect([phone.url(), await scan(phone)]).toEqual([url, url]);
    const manifestPath = await phone.locator('[rel=manifest]').getAttribute('href');
    const manifest = await kitchen.fromPhone().ok('GET', manifestPath);
    expect(manifest).not.toHaveProperty('start_url');
    for (const { src } of manifest.icons) await kitchen.fromPhone().ok('GET', `/remote/${src}`);

    const tone = (await kitchen.ok('GET', '/sources')).find(({ kind }) => kind === 'input');
    await sourceOf(admin, 'Porch').selectOption(tone.source_uid, { force: true });
    await until(async () => expect(await phone.locator('select').last().inputValue()).toBe(tone.source_uid));
    expect(await phone.locator(`option[value="${tone.source_uid}"]:enabled`).count()).toBe(0);

    await button(admin, 'Lock out all phones').click();
    await button(admin, 'Lock out').click();
    await says(phone.getByRole('alert'), 'Scan a new code');
    await says(admin.getByRole('status'), 'The code above is new');
    await phone.goto(await scan(admin));
    await card(phone, 'Porch').waitFor();
  });

  test('adds and removes a machine, and shows all names as text', async () => {
    const { lan, kitchen } = await startHouse({ sourceName: MARKUP, track: MARKUP });
    const page = await lan.openOnPhone(`${homeOf(kitchen)}#token=${kitchen.readToken()}`);
    for (const room of ['Kitchen', 'Porch']) await sourceOf(page, room).selectOption({ label: `${MARKUP} (kitchen)` });
    await button(page, 'Set up the house').click();
    await page.getByRole('checkbox', { name: `${MARKUP} (porch)` }).click();
    await kitchen.until('/sources', (all) =>
      expect(all.filter(({ video }) => video)).toMatchObject([{ name: MARKUP }]),
    );
    await page.getByRole('checkbox', { checked: true }).waitFor();

    await button(page, 'Add a machine').click();
    const code = /--join (\S+)$/.exec(await page.getByText('rocd --room').textContent())[1];
    const attic = await lan.addMachine('attic');
    await attic.start('--room', MARKUP, '--output', 'rocd.null_output', '--join', code);
    await button(page, 'Remove attic').waitFor();
    await expectAccessible(page);
    await page.keyboard.press('Escape');
    await until(async () => expect(await hasFocus(button(page, 'Set up the house'))).toBe(true));

    await card(page, MARKUP).waitFor();
    await card(page, 'Porch').getByText(MARKUP, { exact: true }).waitFor();
    await slider(page, `rooms that play ${MARKUP} (kitchen)`).fill('50');
    for (const room of ['Kitchen', 'Porch']) await comesTo(kitchen, room, { volume: 0.125 });
    await comesTo(kitchen, MARKUP, { volume: 1 });
    expect(await page.locator('img, b').count()).toBe(0);
    await expectAccessible(page);

    await button(page, 'Set up the house').click();
    await button(page, 'Remove attic').click();
    await expectAccessible(page);
    await button(page, 'Remove').click();
    await button(page, 'Remove attic').waitFor({ state: 'detached' });
    expect(await kitchen.ok('GET', '/peers')).toHaveLength(2);
    await until(async () => expect(await hasFocus(button(page, 'Add a machine'))).toBe(true));
  });

  test('says what a new house lacks', async () => {
    const lan = await startLan();
    const cellar = await lan.addMachine('cellar');
    await cellar.start('--house');
    const page = await lan.openOnPhone(await phoneUrlOf(cellar));
    await page.getByRole('heading', { name: 'No rooms yet' }).waitFor();
    await cellar.ok('POST', '/rooms', { name: 'Cellar', to_device: 'rocd.null_output' });
    await says(page.getByRole('status'), 'Cellar was added');
    await says(page.getByRole('main'), 'There is nothing to play yet');
    await expectAccessible(page);
  });

  test('says that a room or its own machine is away, and finds them again', async () => {
    const { lan, kitchen, porch } = await startHouse();
    const page = await lan.openOnPhone(await phoneUrlOf(kitchen), { expected: UNREACHABLE });
    await sourceOf(page, 'Kitchen').selectOption({ label: 'Music (porch)' });
    await says(page.getByRole('status'), 'Kitchen is playing');
    await porch.kill();
    await says(page.getByRole('status'), 'Porch is offline');
    await says(card(page, 'Porch'), 'Offline. Its machine is switched off');
    await says(card(page, 'Kitchen'), 'Waiting.');
    expect(await slider(page, 'Porch').isDisabled()).toBe(true);
    await expectAccessible(page);
    await porch.start();
    await slider(page, 'Porch').fill('50');
    await comesTo(porch, 'Porch', { volume: 0.125 });

    await kitchen.kill();
    await says(page.getByRole('alert'), 'No connection');
    await expectAccessible(page);
    const other = await lan.openOnPhone(await page.getByRole('link', { name: 'porch' }).getAttribute('href'));
    await slider(other, 'Porch').fill('20');
    await kitchen.start();
    await until(async () => expect(await slider(page, 'Porch').inputValue()).toBe('20'));
    expect(await page.getByText('No connection').count()).toBe(0);
  });
});
