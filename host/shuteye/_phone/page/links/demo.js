// A pretend board that speaks the real protocol. Its detector is a plain filter, not the firmware's.

/** @import { Calibration, Fields, Link, Listeners, Settings } from "../board/types.js" */
import * as protocol from "../board/protocol.js";
import { SCHEMA } from "../board/schema.js";
import { bandPass } from "../signal/filters.js";
import { DemoCalibration } from "./demo_calibration.js";
import { DemoOutput } from "./demo_output.js";
import { ALPHA_HZ, Wearer } from "./wearer.js";

const { KIND, encode, encodeJson } = protocol;
const RATE_HZ = 250;
const FRAME_SAMPLES = 25;
const FRAMES_PER_SECOND = RATE_HZ / FRAME_SAMPLES;
const FRAMES_PER_DECISION = 2;
const SETTLING_FRAMES = 12;
const FULL_SCALE_UV = 187500;
const HYSTERESIS = 1.3;
const DEFAULTS = Object.fromEntries(Object.entries(SCHEMA).map(([name, rule]) => [name, rule[0]]));

/** @implements {Link} */
export class DemoLink {
  name = "Demo";
  words = { broken: "", shutOut: "", silent: "Reload the page." };
  wearer = new Wearer(RATE_HZ);
  /** @type {Settings} */
  #settings = { ...DEFAULTS, rate_hz: RATE_HZ };
  #output = new DemoOutput();
  #decoder = new protocol.Decoder();
  #alphaBand = bandPass(ALPHA_HZ, RATE_HZ, 3);
  #frames = 0;
  #settledAt = SETTLING_FRAMES;
  #alphaUv2 = 0;
  #thresholdUv2 = 70;
  #closed = false;
  /** @type {Calibration | null} */
  #lastResult = null;
  /** @type {DemoCalibration | null} */
  #calibration = null;
  /** @type {string | null} */
  #cue = null;
  /** @type {Listeners["onBytes"]} */
  #emit = () => {};
  /** @type {number | undefined} */
  #timer;

  static async choose() {
    return new DemoLink();
  }

  static recall = DemoLink.choose;

  /** @param {Listeners} listeners */
  async open({ onBytes }) {
    this.#emit = onBytes;
    this.#timer = setInterval(() => this.#step(), 1000 / FRAMES_PER_SECOND);
  }

  /** @param {Uint8Array} bytes */
  async write(bytes) {
    for (const message of this.#decoder.feed(bytes)) {
      if (message.kind !== "command") continue;
      const { fields } = message;
      const reply = { id: fields.id, ...this.#answer(fields) };
      if ("id" in fields) this.#emit(encodeJson(KIND.reply, reply));
    }
  }

  async close() {
    clearInterval(this.#timer);
  }

  /** @param {Fields} command */
  #answer(command) {
    if (command.do === "subscribe") return {};
    if (command.do === "cue") this.#cue = command.eyes ? String(command.eyes) : null;
    if (command.do === "calibrate" || command.do === "configure") {
      this.#restart(this.#calibration ? { phase: "cancelled" } : this.#lastResult);
    }
    if (command.do === "calibrate" && !command.cancel) {
      this.#calibration = new DemoCalibration(Number(command.seconds ?? 25), this.#settings);
      this.#report();
    }
    const settings = Object.assign(this.#settings, command.settings);
    return {
      board: "demo (simulated EEG)",
      firmware: "none",
      channels: 8,
      full_scale_uv: FULL_SCALE_UV,
      settings,
    };
  }

  #step() {
    this.#sendSamples();
    this.#frames += 1;
    if (this.#frames % FRAMES_PER_DECISION === 0) this.#decide();
    if (this.#calibration) this.#calibrate(this.#calibration);
    if (this.#frames % FRAMES_PER_SECOND === 0) this.#report();
  }

  #sendSamples() {
    const bytes = protocol.SAMPLES_HEADER_BYTES + 3 * FRAME_SAMPLES;
    const payload = indexed(this.#frames * FRAME_SAMPLES, bytes);
    payload.set([1, 1, 0], 8);
    const cue = this.#calibration?.progress.phase ?? this.#cue;
    for (let at = protocol.SAMPLES_HEADER_BYTES; at < bytes; at += 3) {
      const uv = this.wearer.nextUv(cue);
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
    const thresholdUv2 = this.#thresholdUv2 / (this.#settings.sensitivity ?? 1);
    this.#closed = this.#alphaUv2 / thresholdUv2 > (this.#closed ? 1 / HYSTERESIS : HYSTERESIS);
    if (good) this.#calibration?.add(this.#alphaUv2);
    const state = good ? (this.#closed ? "closed" : "open") : "unknown";
    const payload = indexed(this.#frames * FRAME_SAMPLES - 1, protocol.DECISION_BYTES);
    payload[8] = protocol.STATES.indexOf(state);
    payload[9] = protocol.QUALITIES.indexOf(good ? "good" : loose ? "disconnected" : "settling");
    const view = new DataView(payload.buffer);
    view.setFloat32(10, this.#alphaUv2, true);
    view.setFloat32(14, good ? thresholdUv2 : 0, true);
    this.#emit(encode(KIND.decision, payload));
    const output = this.#output;
    const { isOn, awaitsSecond } = output;
    const nowS = this.#frames / FRAMES_PER_SECOND;
    output.follow(this.#calibration ? "unknown" : state, nowS, this.#settings);
    if (output.isOn !== isOn || output.awaitsSecond !== awaitsSecond) this.#report();
  }

  /** @param {DemoCalibration} calibration */
  #calibrate(calibration) {
    const { phase } = calibration.progress;
    if (!calibration.advance(1000 / FRAMES_PER_SECOND)) {
      const { report, thresholdUv2 } = calibration.finish(this.#settings);
      this.#thresholdUv2 = thresholdUv2 ?? this.#thresholdUv2;
      this.#restart(report);
    } else if (calibration.progress.phase !== phase) {
      this.#report();
    }
  }

  /**
   * Ends any calibration, and lets the detector settle anew.
   * @param {Calibration | null} result
   */
  #restart(result) {
    [this.#calibration, this.#lastResult] = [null, result];
    this.#settledAt = this.#frames + SETTLING_FRAMES;
    this.#report();
  }

  #report() {
    const status = {
      fault: null,
      battery_v: 3.9,
      output: this.#output.isOn,
      awaits_second: this.#output.awaitsSecond,
      calibration: this.#calibration?.progress ?? this.#lastResult,
    };
    this.#emit(encodeJson(KIND.status, status));
  }
}

/**
 * @param {number} index
 * @param {number} bytes
 */
function indexed(index, bytes) {
  const payload = new Uint8Array(bytes);
  new DataView(payload.buffer).setBigUint64(0, BigInt(index), true);
  return payload;
}
