import type { VNode } from 'preact';

const SPEAKER = 'M3.5 9.5v5H7l4.5 4v-13L7 9.5z';
const PATHS = {
  sound: `${SPEAKER}M15 9.2a4 4 0 0 1 0 5.6M17.8 6.5a7.8 7.8 0 0 1 0 11`,
  muted: `${SPEAKER}M15.5 9.5l5 5m0-5-5 5`,
  down: 'm7 10 5 5 5-5',
  more: 'M5.5 11.5a.5.5 0 1 0 .01 0M12 11.5a.5.5 0 1 0 .01 0M18.5 11.5a.5.5 0 1 0 .01 0',
  close: 'm6.5 6.5 11 11m0-11-11 11',
  code: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h2.5v2.5H14zM20 14v1M14 20h1M18.5 20H20v-1.5',
  settings: 'M4 7.5h9m4.5 0H20M4 16.5h2.5m4.5 0h9M15.25 5.25a2.25 2.25 0 1 0 .01 0M8.75 14.25a2.25 2.25 0 1 0 .01 0',
  house: 'M4 10.2 12 3.6l8 6.6v10H4zM8.6 12.8v2M12 10.6v6.2M15.4 12.2v3.2',
};

export function Icon({ name }: { name: keyof typeof PATHS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
