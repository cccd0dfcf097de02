import { isMulticast, localAddressTowards, type SlotEndpoints } from '@roc/netio';
import type { SenderSlot } from '@roc/pipeline';
import { checkAnnouncedHost } from './describe-options.js';
import { describeSlot, type Destination } from './describe-slot.js';
import type { SenderPorts, SenderPortSettings } from './network/sender-ports.js';
import { Announcer, asAnnounced } from './sap/announcer.js';

/** The description of a sender's slot, and its announcement. Both follow the slot's addresses. */
export class SlotDescription {
  /** The text, and the destination that it was made for. It is missing until this host has an address. */
  private made: { readonly sdp: string; readonly destination: string } | undefined;
  private announcer: Announcer | undefined;
  private isClosed = false;

  constructor(
    private readonly name: string,
    private readonly isAnnounced: boolean,
    private readonly slot: SenderSlot,
    private readonly endpoints: SlotEndpoints,
    private readonly ports: SenderPorts,
    private readonly settings: SenderPortSettings,
  ) {}

  /** Before the network is there it has names in place of addresses, and loopback for its origin, which is only a label. */
  get sdp(): string {
    return this.made?.sdp ?? this.textFrom(this.destination.host.includes(':') ? '::1' : '127.0.0.1');
  }

  /** A name stands for an address that is not known yet. */
  get destination(): Destination {
    const { endpoints } = this;
    const { source = endpoints.source, repair = endpoints.repair, control = endpoints.control } = this.ports.remote;
    const { host, port } = source;
    const ttl = isMulticast(host) ? (this.settings.multicastTtl ?? 1) : undefined;
    const fec = endpoints.fec && repair && { scheme: endpoints.fec, host: repair.host, port: repair.port };
    return { host, port, ttl, repair: fec, control: control && { host: control.host, port: control.port } };
  }

  /** Call it after the ports were updated. Players know a session by its origin, so a new address of ours changes nothing. */
  async update(): Promise<void> {
    const { source } = this.ports.remote;
    const destination = JSON.stringify(this.destination);
    if (source === undefined || destination === this.made?.destination) return;
    if (this.isAnnounced) checkAnnouncedHost(source.host);
    const { outgoingAddress, multicastInterface, packets } = this.settings;
    const origin = outgoingAddress ?? (await localAddressTowards(source, multicastInterface));
    if (origin === undefined || this.isClosed) return;
    const sdp = this.textFrom(origin);
    this.announcer?.close();
    if (this.isAnnounced)
      this.announcer = new Announcer({ sdp, group: source.host, origin }, this.ports.media, packets);
    this.made = { sdp, destination };
  }

  close(): void {
    this.isClosed = true;
    this.announcer?.close();
  }

  private textFrom(origin: string): string {
    const sdp = describeSlot(this.slot, this.destination, origin, this.name);
    return this.isAnnounced ? asAnnounced(sdp) : sdp;
  }
}
