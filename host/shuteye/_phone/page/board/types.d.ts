// For the type checker only: what docs/developers/protocol.md describes, and what a link must offer.

export type Eyes = "open" | "closed";
export type Phase = "connecting" | "live" | "reconnecting" | "ended";
export type Fields = Record<string, unknown>;

export interface Settings {
  [name: string]: unknown;
  rate_hz: number;
  forehead_channel?: number;
  sensitivity?: number;
  close_hold_s?: number;
  open_hold_s?: number;
  output_after_s?: number;
  output_pulse_s?: number;
  output_closings?: number;
}

export interface Info {
  settings: Settings;
  full_scale_uv: number;
  board?: string;
  firmware?: string;
  channels?: number;
  warning?: string | null;
  fault?: string | null;
}

export interface Calibration {
  phase: string;
  /** Of this spell. */
  seconds_left?: number;
  /** From 1. Older firmware has one closing, and none of these three. */
  closing?: number;
  closings?: number;
  closings_seen?: number;
  delay_s?: number | null;
  separation?: number;
  accuracy?: number;
  advice?: string;
}

export interface Status {
  fault?: string | null;
  battery_v?: number | null;
  measured_rate_hz?: number | null;
  frames_shed?: number;
  output?: boolean;
  awaits_second?: boolean;
  calibration?: Calibration | null;
}

export interface Samples {
  kind: "samples";
  index: number;
  firstChannel: number;
  channels: number;
  leadOff: boolean;
  /** The gap before these is only frames that the link was too slow for. */
  afterShedding: boolean;
  /** Present only if the second column is the forehead electrode. */
  foreheadLeadOff?: boolean;
  counts: number[];
}

export interface Decision {
  kind: "decision";
  index: number;
  state: string;
  quality: string;
  alphaUv2: number;
  thresholdUv2: number;
}

/** What a board sends unasked. */
export type News = Samples | Decision | { kind: "status"; fields: Status };
export type Decoded =
  | News
  | { kind: "text"; text: string }
  | { kind: "command"; fields: Fields }
  | { kind: "reply"; fields: Fields };
export type Message = News | { kind: "info"; info: Info } | { kind: "phase"; phase: Phase };

/** Once `signal` is aborted, the callbacks are ignored. */
export interface Listeners {
  signal: AbortSignal;
  onBytes(bytes: Uint8Array): void;
  onLost(): void;
}

export interface Link {
  name: string;
  /** What to tell the user, by what went wrong. */
  words: {
    /** The link ended after the board had spoken. */
    broken: string;
    /** It ended before. */
    shutOut: string;
    /** It is open, and the board says nothing. */
    silent: string;
  };
  /** The demo's. */
  wearer?: { action: string };
  open(listeners: Listeners): Promise<void>;
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
}
