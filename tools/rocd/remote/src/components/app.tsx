import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { useWatched } from '#admin/daemon/watched.js';
import type { House } from '../house/house.js';
import { withLabels } from '../model/labels.js';
import { Icon } from './icon.js';
import { LinkNotice } from './link-notice.js';
import { PhoneSheet } from './phone-sheet.js';
import { Rooms } from './rooms.js';
import { SetupSheet } from './setup-sheet.js';

export function App({ house }: { house: House }): VNode {
  const link = useWatched(house.link);
  const pass = useWatched(house.pass);
  const fault = useWatched(house.fault);
  const told = useWatched(house.contents);
  const isIn = link === 'live' || link === 'lost';
  const contents = useMemo(() => (told && isIn ? withLabels(told) : undefined), [told, isIn]);
  const [sheet, setSheet] = useState<'phone' | 'setup'>();
  const closeSheet = (): void => setSheet(undefined);
  useEffect(() => void (isIn || closeSheet()), [isIn]);

  return (
    <>
      <header class="top">
        <h1>Rooms</h1>
        {contents && (
          <button class="quiet" aria-haspopup="dialog" onClick={() => setSheet('phone')}>
            <Icon name="code" /> Add a phone
          </button>
        )}
        {contents && pass.isAdmin && (
          <button
            class="round"
            aria-label="Set up the house"
            title="Set up the house"
            aria-haspopup="dialog"
            onClick={() => setSheet('setup')}
          >
            <Icon name="settings" />
          </button>
        )}
      </header>
      <main class={link}>
        <div role="alert">
          <LinkNotice link={link} peers={contents?.peers ?? []} phoneToken={pass.phoneToken} />
        </div>
        {contents && <Rooms house={house} contents={contents} isAdmin={pass.isAdmin} isLive={link === 'live'} />}
        <div role="alert">
          {fault && link === 'live' && (
            <div class="toast">
              <p>{fault}</p>
              <button class="round" aria-label="Dismiss" onClick={() => house.fault.set('')}>
                <Icon name="close" />
              </button>
            </div>
          )}
        </div>
        {contents && sheet === 'phone' && <PhoneSheet house={house} pass={pass} onClose={closeSheet} />}
        {contents && sheet === 'setup' && <SetupSheet house={house} contents={contents} onClose={closeSheet} />}
      </main>
    </>
  );
}
