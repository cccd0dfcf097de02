import type { VNode } from 'preact';
import type { Labelled } from '../model/labels.js';
import type { Source } from '../model/schemas.js';
import { Icon } from './icon.js';

interface Props {
  of: string;
  sources: Labelled<Source>[];
  /** `null` is silence, and `undefined` stands for rooms that differ. */
  value: string | null | undefined;
  mayOpenInputs: boolean;
  isDisabled: boolean;
  onChoose: (source: string | null) => void;
}

const OFF = 'off';
const textOf = (source: Labelled<Source>): string => (source.online ? source.label : `${source.label} – offline`);

export function SourceSelect({ of, sources, value, mayOpenInputs, isDisabled, onChoose }: Props): VNode {
  const chosen = sources.find((source) => source.source_uid === value);
  const shown = chosen ? textOf(chosen) : value === null ? 'Off' : value ? 'Unknown source' : 'Play everywhere';
  const inputs = sources.filter((source) => source.kind === 'input' && (mayOpenInputs || source === chosen));
  const option = (source: Labelled<Source>): VNode => (
    <option
      key={source.source_uid}
      value={source.source_uid}
      disabled={!source.online || (source.kind === 'input' && !mayOpenInputs)}
    >
      {textOf(source)}
    </option>
  );

  return (
    <div class={`source ${value ? 'on' : ''}`}>
      {/* A select is as wide as its longest option. This gives it the width of the chosen one. */}
      <span aria-hidden="true" data-text={shown} />
      <select
        aria-label={`Source of ${of}`}
        value={value === null ? OFF : (value ?? '')}
        disabled={isDisabled}
        onChange={({ currentTarget }) => onChoose(currentTarget.value === OFF ? null : currentTarget.value)}
      >
        {!chosen && value !== null && (
          <option value={value ?? ''} disabled>
            {shown}
          </option>
        )}
        <option value={OFF}>Off</option>
        {sources.filter((source) => source.kind !== 'input').map(option)}
        {inputs.length > 0 && <optgroup label="Microphones and inputs">{inputs.map(option)}</optgroup>}
      </select>
      <Icon name="down" />
    </div>
  );
}
