// Lays a board's samples and decisions into recordings, and counts every sample that is missing.

/** @import { Decision, Info, Message, Samples } from "../board/types.js" */
/** @import { Recording, Recordings } from "./recordings.js" */
import { DECISION_LIFE_S } from "../board/connection.js";
import { CHIP_SETTINGS } from "../board/schema.js";

const CHIP_RESTART_S = 0.14; // no shorter gap can hide a change of settings
const LONGEST_GAP_S = 300; // a longer one would crowd out the signal, so it starts a new recording
const MOST_HELD_MESSAGES = 1000;

/** @param {Info} info */
const chipSetup = (info) => `${info.full_scale_uv} ${CHIP_SETTINGS.map((n) => info.settings[n])}`;

export class Timeline {
  received = 0;
  lost = 0;
  gaps = 0;
  #recordings;
  #askForInfo;
  /** @type {Info | null} */
  #info = null;
  /** @type {Recording | null} */
  #recording = null;
  #nextIndex = 0; // the board's, for the recording's next row
  #arrivedMs = 0;
  #chipRestarted = false;
  /**
   * Messages that came after a gap wait here until the board has confirmed its settings.
   * @type {[Samples | Decision, number][]}
   */
  #held = [];

  /**
   * @param {Recordings} recordings
   * @param {() => void} askForInfo
   */
  constructor(recordings, askForInfo) {
    this.#recordings = recordings;
    this.#askForInfo = askForInfo;
  }

  /** @param {Message} message */
  add(message) {
    if (message.kind === "info") {
      this.#info = message.info;
      const facts = this.#recording?.facts;
      // A first visit names the electrode's site only after the recording has begun.
      if (facts && chipSetup(facts.info) === chipSetup(message.info)) facts.info = message.info;
      this.#release();
    } else if (message.kind === "phase") {
      if (message.phase === "ended") this.#release(); // no confirmation will come
    } else if (message.kind === "status") {
      this.#chipRestarted ||= Boolean(message.fields.fault);
      const { measured_rate_hz: measuredRateHz = null } = message.fields;
      if (this.#recording) this.#recording.facts.measuredRateHz = measuredRateHz;
    } else if (this.#held.length || this.#mayHideNewSettings(message)) {
      if (this.#held.length < MOST_HELD_MESSAGES) this.#held.push([message, Date.now()]);
      this.#askForInfo();
    } else {
      this.#place(message, Date.now());
    }
  }

  /** @param {Samples | Decision} message */
  #mayHideNewSettings(message) {
    if (message.kind !== "samples" || !this.#recording) return false;
    const jump = message.index - this.#nextIndex;
    if (message.afterShedding && jump > 0) return false; // asking would load the link further
    return jump < 0 || jump >= CHIP_RESTART_S * this.#recording.rateHz;
  }

  #release() {
    for (const [message, arrivedMs] of this.#held.splice(0)) this.#place(message, arrivedMs);
  }

  /**
   * @param {Samples | Decision} message
   * @param {number} arrivedMs
   */
  #place(message, arrivedMs) {
    if (this.#recording?.isRemoved) this.#recording = null;
    const [recording, info] = [this.#recording, this.#info];
    if (message.kind === "decision") {
      const ahead = message.index - this.#nextIndex;
      // One from further back is by the new count of a board that has rebooted.
      if (recording && -ahead < DECISION_LIFE_S * recording.rateHz) {
        recording.addDecision(recording.facts.rows + ahead, message);
      }
    } else if (info && message.channels === 1) {
      if (recording) this.#bridge(recording, info, message, arrivedMs);
      this.#recording ??= this.#recordings.start(info, arrivedMs);
      this.#recording.addSamples(message.counts);
      this.received += message.counts.length;
      this.#nextIndex = message.index + message.counts.length;
      this.#arrivedMs = arrivedMs;
    }
  }

  /**
   * @param {Recording} recording
   * @param {Info} info
   * @param {Samples} samples
   * @param {number} arrivedMs
   */
  #bridge(recording, info, { index, counts }, arrivedMs) {
    const { rateHz } = recording;
    const jump = index - this.#nextIndex;
    const away = Math.round(((arrivedMs - this.#arrivedMs) / 1000) * rateHz) - counts.length;
    // After a reboot the index may still be the larger, but it cannot account for the time away.
    const rebooted = jump < 0 || (index < away && jump < 0.95 * away - rateHz);
    const newRate = info.settings.rate_hz !== rateHz;
    const missing = rebooted || (newRate && jump) ? Math.max(1, away) : jump;
    if (!missing) return;
    this.lost += missing;
    this.gaps += 1;
    if (missing > LONGEST_GAP_S * rateHz || chipSetup(info) !== chipSetup(recording.facts.info)) {
      this.#recording = null;
    } else {
      recording.addGap(missing, rebooted || this.#chipRestarted);
    }
    this.#chipRestarted = false;
  }
}
