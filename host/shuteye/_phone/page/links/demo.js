// A pretend board that speaks the real protocol. Its detector is a plain filter, not the firmware's.

import * as protocol from "../board/protocol.js";
import { bandPass } from "../signal/filters.js";
import { ALPHA_HZ, Wearer } from "./wearer.js";

const { KIND, encode, encodeJson } = protocol;
const RATE_HZ = 250;
const FRAME_SAMPLES = 25;
const FRAMES_PER_SECOND = RATE_HZ / FRAME_SAMPLES;
const FRAMES_PER_DECISION = 2;
const SETTLING_FRAMES = 12;
const FULL_SCALE_UV = 187500;
const HYSTERESIS = 1.3;
const LEAD_IN_S = 4; // of each spell of calibration

export class DemoLink {
  name = "Demo";
  advice = "Reload the page.";
  wearer = new Wearer(RATE_HZ);
  #settings = { rate_hz: RATE_HZ, gain: 24, channel: 1, sensitivity: 1 };
  #decoder = new protocol.Decoder();
  #alphaBand = bandPass(ALPHA_HZ, RATE_HZ, 3);
  #frames = 0;
  #settledAt = SETTLING_FRAMES;
  #alphaUv2 = 0;
  #thresholdUv2 = 70;
  #closed = false;
  #calibration = null;
  #spells = null;
  #spellS = 0;
  #emit;
  #timer;

  async open({ onBytes }) {
    this.#emit = onBytes;
    this.#timer = setInterval(() => this.#step(), 1000 / FRAMES_PER_SECOND);
  }

  async write(bytes) {
    for (const { fields } of this.#decoder.feed(bytes)) {
      const reply = { id: fields.id, ...this.#answer(fields) };
      if ("id" in fields) this.#emit(encodeJson(KIND.reply, reply));
    }
  }

  async close() {
    clearInterval(this.#timer);
  }

  #answer(command) {
    if (command.do === "subscribe") return {};
    if (command.do === "calibrate") {
      this.#spellS = LEAD_IN_S + (command.seconds ?? 25);
      this.#spells = command.cancel ? null : { open: [], closed: [] };
      this.#report(
        command.cancel ? { phase: "cancelled" } : { phase: "open", seconds_left: this.#spellS },
      );
    }
    const settings = Object.assign(this.#settings, command.settings);
    return {
      board: "demo (simulated EEG)",
      firmware: "none",
      full_scale_uv: FULL_SCALE_UV,
      settings,
    };
  }

  #step() {
    this.#sendSamples();
    this.#frames += 1;
    if (this.#frames % FRAMES_PER_DECISION === 0) this.#decide();
    if (this.#frames % FRAMES_PER_SECOND === 0) {
      this.#report(this.#spells ? this.#calibrateForASecond() : this.#calibration);
    }
  }

  #sendSamples() {
    const bytes = protocol.SAMPLES_HEADER_BYTES + 3 * FRAME_SAMPLES;
    const payload = indexed(this.#frames * FRAME_SAMPLES, bytes);
    payload.set([1, 1, 0], 8);
    for (let at = protocol.SAMPLES_HEADER_BYTES; at < bytes; at += 3) {
      const uv = this.wearer.nextUv(this.#spells && this.#calibration.phase);
      this.#alphaUv2 += (this.#alphaBand(uv) ** 2 - this.#alphaUv2) / (0.3 * RATE_HZ);
      const count = Math.round((uv / FULL_SCALE_UV) * protocol.FULL_SCALE_COUNTS);
      payload.set([count >> 16, count >> 8, count], at);
    }
    this.#emit(encode(KIND.samples, payload));
  }

  #decide() {
    const loose = this.wearer.action === "loose";
    if (loose) this.#settledAt = this.#frames + SETTLING_FRAMES;
    const good = this.#frames >= this.#settledAt;
    if (!good) this.#alphaUv2 = Math.min(this.#alphaUv2, this.#thresholdUv2 / 4);
    const thresholdUv2 = this.#thresholdUv2 / this.#settings.sensitivity;
    this.#closed = this.#alphaUv2 / thresholdUv2 > (this.#closed ? 1 / HYSTERESIS : HYSTERESIS);
    if (good && this.#spells && this.#calibration.seconds_left <= this.#spellS - LEAD_IN_S) {
      this.#spells[this.#calibration.phase].push(this.#alphaUv2);
    }
    const payload = indexed(this.#frames * FRAME_SAMPLES - 1, protocol.DECISION_BYTES);
    payload[8] = protocol.STATES.indexOf(good ? (this.#closed ? "closed" : "open") : "unknown");
    payload[9] = protocol.QUALITIES.indexOf(good ? "good" : loose ? "disconnected" : "settling");
    const view = new DataView(payload.buffer);
    view.setFloat32(10, this.#alphaUv2, true);
    view.setFloat32(14, good ? thresholdUv2 : 0, true);
    this.#emit(encode(KIND.decision, payload));
  }

  #calibrateForASecond() {
    const { phase, seconds_left } = this.#calibration;
    if (seconds_left > 1) return { phase, seconds_left: seconds_left - 1 };
    if (phase === "open") return { phase: "closed", seconds_left: this.#spellS };
    const { open, closed } = this.#spells;
    this.#spells = null;
    const thresholdUv2 = Math.sqrt(mean(open) * mean(closed));
    const right = [...open.map((a) => a < thresholdUv2), ...closed.map((a) => a > thresholdUv2)];
    if (!(mean(closed) > 4 * mean(open))) {
      return { phase: "failed", advice: "the pretend wearer did not follow the cues; choose Auto" };
    }
    this.#thresholdUv2 = thresholdUv2;
    this.#settings.sensitivity = 1;
    return { phase: "done", accuracy: mean(right) };
  }

  #report(calibration) {
    this.#calibration = calibration;
    this.#emit(encodeJson(KIND.status, { fault: null, battery_v: 3.9, calibration }));
  }
}

function indexed(index, bytes) {
  const payload = new Uint8Array(bytes);
  new DataView(payload.buffer).setBigUint64(0, BigInt(index), true);
  return payload;
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
