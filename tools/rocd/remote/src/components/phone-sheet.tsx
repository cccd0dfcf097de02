import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { House, Pass } from '../house/house.js';
import { fragmentOf } from '../model/page-link.js';
import { Confirm } from './confirm.js';
import { Icon } from './icon.js';
import { QrCode } from './qr-code.js';
import { Sheet } from './sheet.js';
import { useAttempt } from './use-attempt.js';

export function PhoneSheet({ house, pass, onClose }: { house: House; pass: Pass; onClose: () => void }): VNode {
  const [chosen, setChosen] = useState(0);
  const [lockOut, setLockOut] = useState<'asking' | 'done'>();
  const [fault, attempt] = useAttempt();
  const urls = pass.phoneUrls ?? [`${location.origin}/${fragmentOf(pass.phoneToken)}`];
  const url = urls.at(chosen) ?? urls.at(0);
  useEffect(() => {
    if (pass.isAdmin) void attempt(() => house.readPhoneAccess());
  }, []);

  return (
    <Sheet title="Add a phone" onClose={onClose}>
      {url ? (
        <>
          <p>Point the new phone’s camera at this code. It must be on the same network.</p>
          <QrCode text={url} label="QR code of the address below" />
          <code class="command">{url}</code>
          <p class="hint">
            That phone can then steer all rooms, but cannot open a microphone or add a machine. To keep the page at
            hand, choose “Add to Home Screen” in the browser’s menu.
          </p>
        </>
      ) : (
        <p class="notice">
          <strong>No phone can reach this machine.</strong> It has no network, or its <code>listen</code> setting keeps
          the page to itself.
        </p>
      )}
      {urls.length > 1 && (
        <label class="field">
          If the page does not open, try another address
          <select value={chosen} onChange={(event) => setChosen(event.currentTarget.selectedIndex)}>
            {urls.map((each, index) => (
              <option key={each} value={index}>
                {new URL(each).host}
              </option>
            ))}
          </select>
          <Icon name="down" />
        </label>
      )}
      <p class="error" role="alert">
        {fault}
      </p>
      {pass.isAdmin && (
        <button class="key risky" onClick={() => setLockOut('asking')}>
          Lock out all phones
        </button>
      )}
      <p role="status">{lockOut === 'done' && 'All phones are locked out. The code above is new.'}</p>
      {lockOut === 'asking' && (
        <Confirm
          title="Lock out all phones?"
          action="Lock out"
          onConfirm={() => house.call('DELETE', '/phones').then(() => house.readPhoneAccess())}
          onClose={(isDone) => setLockOut(isDone ? 'done' : undefined)}
        >
          Every phone, and all else that uses the phones’ token, needs a new code to steer the house again. The music
          plays on.
        </Confirm>
      )}
    </Sheet>
  );
}
