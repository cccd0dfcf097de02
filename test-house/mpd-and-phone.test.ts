import { hasProgram } from '@roc/test-support';
import { expect, test } from 'vitest';
import { hasChromium } from '../test-e2e/browser.fixture.js';
import { prepareMpd } from '../test-e2e/mpd.fixture.js';
import { scratchFolder } from '../test-e2e/programs.fixture.js';
import { ALL, CAN_PLAY, startHouse } from './house.fixture.js';
import { writeMusic } from './music.fixture.js';

/** A slider goes by the cube root of the gain. */
const volumeAt = (percent: number) => (percent / 100) ** 3;

test.skipIf(!CAN_PLAY || !hasProgram('mpd') || !hasChromium())(
  'MPD plays through a pipe into three rooms, chosen and turned down on a phone',
  async () => {
    const at = scratchFolder();
    const [{ lan, speakers, kitchen, porch }] = await Promise.all([
      startHouse({ sources: [{ name: 'MPD', pipe: at('fifo') }] }),
      writeMusic(at('song.wav')),
    ]);
    const { tell, startMpd } = prepareMpd(at);
    await startMpd('song');

    // The kitchen has the pipe and gives the token, and the porch has the page.
    const { urls } = await kitchen.ok('GET', '/phones');
    expect(new URL(urls[0]).hostname).toBe(kitchen.address);
    const page = await lan.openOnPhone(urls[0].replace(kitchen.address, porch.address));
    await page.getByRole('combobox', { name: 'Source of all rooms' }).selectOption({ label: 'MPD' });
    await tell('play');
    await speakers.comeToPlay(ALL, { seconds: 4 });

    const from = speakers.now();
    await page.getByRole('slider', { name: 'Volume of Attic' }).fill('70');
    await speakers.comeToPlay({ ...ALL, attic: volumeAt(70) }, { seconds: 1, settlingMs: 200 });
    await speakers.play({ kitchen: 1, porch: 1 }, { from });

    await page.getByRole('slider', { name: 'Volume of all rooms' }).fill('80');
    const lower = { kitchen: volumeAt(80), porch: volumeAt(80), attic: volumeAt(70) * volumeAt(80) };
    await speakers.comeToPlay(lower, { seconds: 1, settlingMs: 200 });
    await page.getByRole('button', { name: 'Mute Kitchen' }).tap();
    await speakers.comeToPlay({ ...lower, kitchen: 0 }, { seconds: 1, settlingMs: 200 });

    await tell('pause 1');
    await speakers.comeToPlay({ porch: 0, attic: 0 }, { seconds: 1, settlingMs: 500 });
    await tell('play');
    await speakers.comeToPlay({ ...lower, kitchen: 0 });

    await page.getByRole('combobox', { name: 'Source of Porch' }).selectOption({ label: 'Off' });
    await speakers.comeToPlay({ ...lower, kitchen: 0, porch: 0 }, { seconds: 1, settlingMs: 500 });
  },
);
