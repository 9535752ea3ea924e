// Lays a board's samples and decisions into recordings, and counts every sample that is missing.

import { DECISION_LIFE_S } from "../board/connection.js";

const CHIP_RESTART_S = 0.14; // no shorter gap can hide a change of settings
const LONGEST_GAP_S = 300; // a longer one would crowd out the signal, so it starts a new recording
const MOST_HELD_MESSAGES = 1000;
const CHIP_SETTINGS = ["channel", "rate_hz", "gain", "reference", "bias", "lead_off"];

const chipSetup = (info) => `${info.full_scale_uv} ${CHIP_SETTINGS.map((n) => info.settings[n])}`;

export class Timeline {
  received = 0;
  lost = 0;
  gaps = 0;
  #recordings;
  #askForInfo;
  #info = null;
  #recording = null;
  #nextIndex = 0; // the board's, for the recording's next row
  #arrivedMs = 0;
  #chipRestarted = false;
  /** Messages that came after a gap wait here until the board has confirmed its settings. */
  #held = [];

  constructor(recordings, askForInfo) {
    this.#recordings = recordings;
    this.#askForInfo = askForInfo;
  }

  add(message) {
    if (message.kind === "info") {
      this.#info = message.info;
      this.#release();
    } else if (message.kind === "phase") {
      if (message.phase === "ended") this.#release(); // no confirmation will come
    } else if (message.kind === "status") {
      this.#chipRestarted ||= Boolean(message.fields.fault);
      if (this.#recording) this.#recording.measuredRateHz = message.fields.measured_rate_hz;
    } else if (this.#held.length || this.#mayHideNewSettings(message)) {
      if (this.#held.length < MOST_HELD_MESSAGES) this.#held.push([message, Date.now()]);
      this.#askForInfo();
    } else {
      this.#place(message, Date.now());
    }
  }

  #mayHideNewSettings({ kind, index }) {
    if (kind !== "samples" || !this.#recording) return false;
    const jump = index - this.#nextIndex;
    return jump < 0 || jump >= CHIP_RESTART_S * this.#recording.rateHz;
  }

  #release() {
    for (const [message, arrivedMs] of this.#held.splice(0)) this.#place(message, arrivedMs);
  }

  #place(message, arrivedMs) {
    if (message.kind === "decision") {
      const ahead = message.index - this.#nextIndex;
      // One from further back is by the new count of a board that has rebooted.
      if (-ahead < DECISION_LIFE_S * this.#recording?.rateHz) {
        this.#recording.addDecision(this.#recording.rows + ahead, message);
      }
    } else if (message.channels === 1) {
      if (this.#recording) this.#bridgeTo(message, arrivedMs);
      this.#recording ??= this.#recordings.start(this.#info, arrivedMs);
      this.#recording.addSamples(message.counts);
      this.received += message.counts.length;
      this.#nextIndex = message.index + message.counts.length;
      this.#arrivedMs = arrivedMs;
    }
  }

  #bridgeTo({ index, counts }, arrivedMs) {
    const { rateHz, info } = this.#recording;
    const jump = index - this.#nextIndex;
    const away = Math.round(((arrivedMs - this.#arrivedMs) / 1000) * rateHz) - counts.length;
    // After a reboot the index may still be the larger, but it cannot account for the time away.
    const rebooted = jump < 0 || (index < away && jump < 0.95 * away - rateHz);
    const newRate = this.#info.settings.rate_hz !== rateHz;
    const missing = rebooted || (newRate && jump) ? Math.max(1, away) : jump;
    if (!missing) return;
    this.lost += missing;
    this.gaps += 1;
    if (missing > LONGEST_GAP_S * rateHz || chipSetup(info) !== chipSetup(this.#info)) {
      this.#recording = null;
    } else {
      this.#recording.addGap(missing, rebooted || this.#chipRestarted);
    }
    this.#chipRestarted = false;
  }
}
