import { spawnSync } from 'node:child_process';
import { hasProgram } from '@roc/test-support';
import { chromium, type Browser, type Locator } from 'playwright-core';
import { expect } from 'vitest';
import { onTestFinished } from './running-test.fixture.js';

export const PATIENCE_MS = 20_000;

/** The headless shell has no window or address bar to build, and so opens a page in a third of the time. */
const FIND_CHROMIUM = 'command -v chromium-headless-shell || command -v chromium';
export const CHROMIUM = spawnSync('sh', ['-c', FIND_CHROMIUM], { encoding: 'utf8' }).stdout?.trim();

export const hasChromium = () => Boolean(CHROMIUM) || hasProgram('chromium-headless-shell');

export function launchChromium(executablePath = CHROMIUM) {
  // Playwright itself turns off updates, sync and other background traffic.
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}

/**
 * Opens a page that is closed with the test. The test fails if the page throws, asks another origin for anything, or
 * logs an error (a breach of its content security policy is one) other than the `expected` failures of requests.
 */
export async function openPage(browser: Browser, url: string, { expected = undefined, ...options } = {}) {
  const context = await browser.newContext(options);
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (line) => line.type() === 'error' && !expected?.test(line.text()) && problems.push(line.text()));
  page.on(
    'request',
    (request) => new URL(request.url()).origin !== new URL(url).origin && problems.push(request.url()),
  );
  onTestFinished(async () => {
    const seen = [...problems];
    await context.close();
    expect(seen).toEqual([]);
  });
  await page.goto(url);
  return page;
}

export const hasFocus = (control: Locator) => control.evaluate((element) => element === document.activeElement);

/** Presses Tab until the control has the focus, which must then show. */
export async function tabTo(control: Locator) {
  for (let presses = 0; presses < 60 && !(await hasFocus(control)); presses++)
    await control.page().keyboard.press('Tab');
  expect(await hasFocus(control)).toBe(true);
  expect(await control.evaluate((element) => getComputedStyle(element).outlineStyle)).toBe('solid');
}

/** What a screen reader says of a control after its label. */
export function descriptionOf(control: Locator) {
  return control.evaluate((element) => document.getElementById(element.getAttribute('aria-describedby'))?.textContent);
}
