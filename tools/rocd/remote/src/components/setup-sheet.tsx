import type { VNode } from 'preact';
import type { House } from '../house/house.js';
import type { LabelledContents } from '../model/labels.js';
import type { Source } from '../model/schemas.js';
import { Machines } from './machines.js';
import { Sheet } from './sheet.js';
import { useAttempt } from './use-attempt.js';

const KINDS: Record<Source['kind'], string> = {
  speaker: 'A computer’s sound',
  input: 'Microphone or input',
  pipe: 'Music player',
  folder: 'Music folder',
  playlist: 'Playlist',
  radio: 'Radio station',
};

interface Props {
  house: House;
  contents: LabelledContents;
  onClose: () => void;
}

export function SetupSheet({ house, contents, onClose }: Props): VNode {
  const [fault, attempt] = useAttempt();
  return (
    <Sheet title="Set up the house" onClose={onClose}>
      <Machines house={house} contents={contents} />
      {contents.sources.length > 0 && (
        <section aria-labelledby="video">
          <h3 id="video">Sources for video</h3>
          <p class="hint">
            Mark a source that goes with a picture. It then plays with the shortest delay, which needs a good network.
          </p>
          <p class="error" role="alert">
            {fault}
          </p>
          <div class="rows">
            {contents.sources.map((source) => (
              <label key={source.source_uid} class="row">
                <span>
                  <bdi>{source.label}</bdi>
                  <small>{source.online ? KINDS[source.kind] : 'Offline'}</small>
                </span>
                <input
                  type="checkbox"
                  checked={source.video}
                  disabled={!source.online}
                  onClick={(event) => {
                    // The box follows the house, so it never shows what was refused.
                    event.preventDefault();
                    void attempt(() => house.call('PUT', `/sources/${source.source_uid}`, { video: !source.video }));
                  }}
                />
              </label>
            ))}
          </div>
        </section>
      )}
      <a class="key" href="/admin">
        Open the page for experts
      </a>
    </Sheet>
  );
}
