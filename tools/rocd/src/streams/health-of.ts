import type { ConnectionMetrics as Measured, ReceiveStreamMetrics, SendStreamMetrics, SessionSnapshot } from 'roc';
import type { ConnectionMetrics, Health, Metrics } from '../api/schemas.js';
import type { StreamPlan } from './stream-plan.js';

/** Longer than a pause between words or tracks, and than a receiver takes to answer. */
const PATIENCE_MS = 3000;

export const CLIENT_LIMIT = 'a sound server takes 64 clients, and each open stream is one';

export interface Observed {
  readonly isOpen: boolean;
  readonly measured: SendStreamMetrics | ReceiveStreamMetrics | undefined;
  readonly error: string | undefined;
  /** The library's latest warning whose cause is still there. */
  readonly warning: string | undefined;
  readonly openMs: number;
  readonly silentMs: number;
}

export function healthOf(plan: StreamPlan, observed: Observed): Health {
  const metrics = metricsOf(observed.measured);
  const [state, reason] = judge(plan, observed, metrics.connections.length);
  return {
    state,
    silence_reason: reason,
    last_error: observed.error ?? null,
    last_warning: observed.warning ?? null,
    metrics,
  };
}

function judge(plan: StreamPlan, observed: Observed, peers: number): [Health['state'], string | null] {
  const { isOpen, measured, error, warning, openMs, silentMs } = observed;
  if (plan.deviceUri === undefined) return ['waiting', plan.absence];
  if (measured?.device?.state === 'lost') {
    const cause = plan.deviceUri.startsWith('pulse:') ? ` (${CLIENT_LIMIT})` : '';
    return ['waiting', `the device cannot be opened${cause}; the stream goes on when it can`];
  }
  if (!isOpen) return error === undefined ? ['starting', null] : ['failed', error];
  const isSending = plan.direction === 'send';
  const state = isSending || peers > 0 ? 'running' : 'idle';
  const hint = warning === undefined ? '' : `; the last warning was: ${warning}`;
  if (plan.muted) return [state, 'the device is muted'];
  if (plan.silenceReason) return [state, plan.silenceReason];
  if (plan.volume === 0) return [state, 'the volume is 0'];
  if (state === 'idle') return [state, `no sender ${plan.settings.srtp_key ? 'with this key ' : ''}is heard${hint}`];
  if (isSending && peers === 0 && openMs > PATIENCE_MS && plan.addresses.every((each) => each.audio_control)) {
    return [state, 'the receiver does not answer; check that it runs, its address and key, and any firewall'];
  }
  if (silentMs > PATIENCE_MS) return [state, isSending ? 'the input is silent' : `what arrives is silent${hint}`];
  return [state, null];
}

/** The library has NaN for what it does not know. */
function figure(value: number | undefined): number | null {
  return value !== undefined && Number.isFinite(value) ? Math.round(value * 1e4) / 1e4 : null;
}

function metricsOf(measured: Observed['measured']): Metrics {
  const { peaks = [], device } = measured ?? {};
  const connections =
    measured && 'sender' in measured
      ? measured.sender.receivers.map((receiver) => connectionOf(receiver.address, receiver))
      : (measured?.sessions ?? []).map((session) => connectionOf(session.address, session.metrics, session));
  return {
    levels: peaks.map((peak) => figure(Math.min(peak, 1)) ?? 0),
    connections,
    device_latency_ms: figure(device?.latencyMs),
    underruns: figure(device?.underruns),
    overruns: figure(device?.overruns),
  };
}

/** With the SSRC, so that an id from before a restart does not hit another sender. */
export const sessionIdOf = ({ id, ssrc }: SessionSnapshot): string => `${id}-${ssrc.toString(16)}`;

function connectionOf(address: string | undefined, measured: Measured, session?: SessionSnapshot): ConnectionMetrics {
  return {
    address: address ?? null,
    session_id: session ? sessionIdOf(session) : null,
    name: session?.name ?? null,
    priority: figure(session?.priority),
    volume: figure(session?.volume),
    latency_ms: figure(measured.queueLatencyMs),
    target_latency_ms: figure(measured.targetLatencyMs),
    end_to_end_latency_ms: figure(measured.endToEndLatencyMs),
    sync_error_ms: figure(measured.syncErrorMs),
    round_trip_ms: figure(measured.roundTripMs),
    jitter_ms: figure(measured.jitterMs),
    drift_ppm: figure(measured.driftPpm),
    expected_packets: figure(measured.expectedPackets),
    lost_packets: figure(measured.lostPackets),
    late_packets: figure(measured.latePackets),
    repaired_packets: figure(measured.repairedPackets),
    resent_packets: figure(measured.resentPackets),
    protection_overhead: figure(measured.protectionOverhead),
  };
}
