import { LAST_CHOICE, type PulseClient, type PulseModule } from 'roc';
import type { DeviceType, VirtualDevice } from './sound-system.js';

/** The modules that make one device, in the order of loading. */
export type Recipe = readonly PulseModule[];

const FORMAT = 'format=float32le channels=2 channel_map=front-left,front-right';
/** Between equals PipeWire may take the newcomer, and a new speaker is not to take the sound away from another sink. */
const SPEAKER_RANK = "priority.session='-100'";
const HELPER_TITLE = 'rocd internal, do not select';

/** The null sink that a stream plays into, and whose monitor a virtual microphone repeats. */
export const helperOf = (systemName: string): string => `${systemName}.helper`;

/** PulseAudio reads a property in hexadecimal, so no character of the text means anything to it. */
const inHex = (text: string): string => `hex:${Buffer.from(`${text}\0`).toString('hex')}`;

/** A JSON string with no space or quote inside. */
function inJson(text: string, backslash: string): string {
  const escape = (character: string): string => `${backslash}u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `"${text.replace(/[ "'\\\p{Cc}]/gu, escape)}"`;
}

/** Writes the module arguments of one daemon for one kind of server. */
export class ModuleRecipes {
  /** `owner` is hexadecimal. It comes before any text of a user's, which therefore cannot forge it. */
  constructor(
    private readonly kind: PulseClient['kind'],
    private readonly owner: string,
  ) {}

  isOurs({ argument }: PulseModule): boolean {
    return /^\w+_name=rocd\.\S+ \w+_properties="?rocd\.owner='(\w+)'/.exec(argument)?.[1] === this.owner;
  }

  /** Ways to make a device, to be tried in turn: versions of the servers differ in their options and their quoting. */
  of(device: VirtualDevice): Recipe[] {
    return this.kind === 'pulseaudio' ? this.forPulseAudio(device) : this.forPipeWire(device);
  }

  /** A sink that is there to be the default, where otherwise a helper would be. */
  placeholder(): PulseModule {
    return this.nullSink(`rocd.${this.owner}.placeholder`, "device.description='Dummy Output'");
  }

  private forPulseAudio({ type, systemName, displayName }: VirtualDevice): Recipe[] {
    const title = `device.description=${inHex(displayName)}`;
    // With rewinds, an idle null sink renders 2 s ahead, and a stream waits for as long to start.
    return [' norewinds=1', ''].map((options) =>
      type === 'sink'
        ? [this.nullSink(systemName, title, options)]
        : [this.helper(systemName, options), this.remap(type, systemName, this.properties(title))],
    );
  }

  private forPipeWire({ type, systemName, displayName }: VirtualDevice): Recipe[] {
    const remapped = (properties: string): Recipe => [
      this.helper(systemName),
      this.remap(type, systemName, properties),
    ];
    // Without the last, a sink's monitor would ignore its volume and mute.
    const own = type === 'sink' ? [SPEAKER_RANK, "monitor.channel-volumes='true'"] : [];
    // Older versions keep the backslashes in an argument, and newer ones take them out, twice over. Both pass a remapped
    // device's properties on as JSON, which is the one way to carry any text through the older.
    const asJson = ['\\', '\\\\\\\\'].map((backslash) =>
      remapped(`rocd.owner='${this.owner}'${own.join('')}node.description='${inJson(displayName, backslash)}'`),
    );
    if (type === 'source') {
      const isPlain = !/["'\\]|^[[{]/.test(displayName);
      return [...(isPlain ? [remapped(this.properties(`node.description='${displayName}'`))] : []), ...asJson];
    }
    const quote = displayName.includes('"') ? "'" : '"';
    const text = displayName.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`);
    return [[this.nullSink(systemName, own.join(' '), ` node.description=${quote}${text}${quote}`)], ...asJson];
  }

  private properties(others: string): string {
    return `"rocd.owner='${this.owner}' ${others}"`;
  }

  private nullSink(name: string, properties: string, options = ''): PulseModule {
    const argument = `sink_name=${name} sink_properties=${this.properties(properties)} ${FORMAT}${options}`;
    return { name: 'module-null-sink', argument };
  }

  private helper(systemName: string, options = ''): PulseModule {
    return this.nullSink(
      helperOf(systemName),
      `${LAST_CHOICE[this.kind]} device.description='${HELPER_TITLE}'`,
      options,
    );
  }

  private remap(type: DeviceType, name: string, properties: string): PulseModule {
    const master = helperOf(name) + (type === 'source' ? '.monitor' : '');
    const argument = `${type}_name=${name} ${type}_properties=${properties} master=${master} ${FORMAT}`;
    return { name: `module-remap-${type}`, argument };
  }
}
