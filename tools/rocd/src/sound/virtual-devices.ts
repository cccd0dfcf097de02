import { messageOf, quote, RocError } from '@roc/core';
import type { PulseClient, PulseDevice, PulseModule } from 'roc';
import { ModuleRecipes, type Recipe } from './module-recipes.js';
import type { VirtualDevice } from './sound-system.js';

const isSame = (a: PulseModule, b: PulseModule): boolean => a.name === b.name && a.argument === b.argument;
const nameIn = ({ argument }: PulseModule): string => /=(\S+)/.exec(argument)?.[1] ?? '';
const belongsTo = (module: PulseModule, systemName: string): boolean =>
  `${nameIn(module)}.`.startsWith(`${systemName}.`);
const findIn = (devices: PulseDevice[], { type, systemName }: VirtualDevice): PulseDevice | undefined =>
  devices.find((device) => device.type === type && device.name === systemName);

/** One daemon's virtual devices on one server. The server's list of modules is the only record, so a crash loses none. */
export class VirtualDevices {
  private readonly recipes: ModuleRecipes;

  constructor(
    private readonly client: PulseClient,
    owner: string,
  ) {
    this.recipes = new ModuleRecipes(client.kind, owner);
  }

  /** Leaves what is right, and mends the rest. What it has to make starts muted if in `muted`. Gives failures by UID. */
  async reconcile(wanted: readonly VirtualDevice[], muted: ReadonlySet<string>): Promise<Map<string, Error>> {
    const placeholder = this.recipes.placeholder();
    await this.unload(
      (module) => !isSame(module, placeholder) && !wanted.some((each) => belongsTo(module, each.systemName)),
    );
    const [modules, devices] = await Promise.all([this.modules(), this.client.devices()]);
    const failures = new Map<string, Error>();
    for (const device of wanted) {
      const own = modules.filter((module) => belongsTo(module, device.systemName));
      const isLoaded = (recipe: Recipe): boolean =>
        recipe.length === own.length && recipe.every((step) => own.some((module) => isSame(module, step)));
      const present = findIn(devices, device);
      if (present && this.recipes.of(device).some(isLoaded)) continue;
      try {
        if (present && own.length === 0) throw new Error('it has a device of that name already');
        await this.remake(device, present, present?.mute ?? muted.has(device.uid));
      } catch (cause) {
        const message = `cannot add ${quote(device.systemName)} to the sound server: ${messageOf(cause)}`;
        failures.set(device.uid, new RocError('IO_FAILURE', message, { cause }));
      }
    }
    await this.guardDefaultSink();
    return failures;
  }

  /** Neither server can rename a device, so that too is done by making it again and bringing its applications back. */
  private async remake(device: VirtualDevice, old: PulseDevice | undefined, mute: boolean): Promise<void> {
    const { type, systemName } = device;
    const streams = old ? await this.client.streamsOf(old) : [];
    let failure: unknown;
    for (const recipe of this.recipes.of(device)) {
      try {
        const made = await this.make(device, recipe);
        if (made.description !== device.displayName) throw new Error('it does not take that display name');
        if (mute || made.mute) await this.client.setMute(type, systemName, mute);
        // An application may have ended meanwhile, or refuse to be moved.
        await Promise.allSettled(streams.map((stream) => this.client.move(stream, type, systemName)));
        return;
      } catch (error) {
        failure = error;
      }
    }
    await this.unload((module) => belongsTo(module, systemName));
    throw failure;
  }

  private async make(device: VirtualDevice, recipe: Recipe): Promise<PulseDevice> {
    // A helper that is right stays, and with it the stream that plays into it.
    const helpers = recipe.slice(0, -1);
    await this.unload(
      (module) => belongsTo(module, device.systemName) && !helpers.some((step) => isSame(step, module)),
    );
    await this.client.until((devices) => !findIn(devices, device));
    const kept = await this.modules();
    for (const step of recipe) {
      if (!kept.some((module) => isSame(module, step))) await this.client.load(step);
    }
    return this.client.until((devices) => findIn(devices, device));
  }

  /** A helper that is the only sink becomes the default, and all that applications play would enter a microphone. */
  private async guardDefaultSink(): Promise<void> {
    const placeholder = this.recipes.placeholder();
    const [modules, devices] = await Promise.all([this.modules(), this.client.devices()]);
    const isNeeded =
      modules.some((module) => nameIn(module).endsWith('.helper')) &&
      devices.every(({ type, name }) => type === 'source' || /^rocd\..*\.(helper|placeholder)$/.test(name));
    const isLoaded = modules.some((module) => isSame(module, placeholder));
    if (isNeeded && !isLoaded) await this.client.load(placeholder);
    if (isLoaded && !isNeeded) await this.unload((module) => isSame(module, placeholder));
  }

  private async modules(): ReturnType<PulseClient['modules']> {
    return (await this.client.modules()).filter((module) => this.recipes.isOurs(module));
  }

  /** Helpers go last: a microphone that lost its helper would be moved to a real one. */
  private async unload(isUnwanted: (module: PulseModule) => boolean): Promise<void> {
    const unwanted = (await this.modules()).filter(isUnwanted);
    const rank = (module: PulseModule): number => Number(nameIn(module).endsWith('.helper'));
    // A refusal means that it is gone already.
    await Promise.allSettled(unwanted.sort((a, b) => rank(a) - rank(b)).map(({ index }) => this.client.unload(index)));
  }
}
