// The demo's calibration: the board's spells and reports, around a fit of one threshold.

/** @import { Calibration, Settings } from "../board/types.js" */
import { CALIBRATION_SETTINGS } from "../board/schema.js";

const EXTRA_S = 4; // the board adds this to the seconds that it is asked for
const SHORTEST_SPELL_S = 5.3;
const MOST_CLOSINGS = 5;
const LEAD_IN_MS = 1500; // of each spell, while the wearer follows the cue
const LEAST_RISE = 4; // of alpha power

/**
 * Values that a default or a calibration gives. Any other is the wearer's choice, and is kept.
 * @type {Record<string, unknown[]>}
 */
const UNCHOSEN = {
  sensitivity: [1],
  strictness: [0],
  hysteresis: [1.5, 1.65],
  close_hold_s: [0.5, 0.25],
  open_hold_s: [0.25, 0.5, 3],
};

export class DemoCalibration {
  #isAdaptive;
  #closings;
  #spellMs;
  #passedMs = 0;
  /**
   * The alpha powers of each spell.
   * @type {number[][]}
   */
  #spells;

  /**
   * @param {number} seconds
   * @param {Settings} settings
   */
  constructor(seconds, { method, artifact_rule }) {
    const eachStateS = seconds + EXTRA_S;
    const fitting = Math.min(MOST_CLOSINGS, Math.max(1, Math.floor(eachStateS / SHORTEST_SPELL_S)));
    this.#isAdaptive = method === "ssa" || artifact_rule === "first";
    this.#closings = this.#isAdaptive ? 1 : fitting;
    this.#spellMs = Math.round((1000 * eachStateS) / this.#closings);
    this.#spells = Array.from({ length: 2 * this.#closings }, () => []);
  }

  /** @returns {Calibration} */
  get progress() {
    return {
      phase: this.#spell % 2 ? "closed" : "open",
      seconds_left: Math.ceil((this.#spellMs - (this.#passedMs % this.#spellMs)) / 1000),
      closing: Math.floor(this.#spell / 2) + 1,
      closings: this.#closings,
    };
  }

  /** @param {number} alphaUv2 */
  add(alphaUv2) {
    if (this.#passedMs % this.#spellMs >= LEAD_IN_MS) this.#spells[this.#spell].push(alphaUv2);
  }

  /**
   * Gives whether it has more to measure.
   * @param {number} passedMs
   */
  advance(passedMs) {
    this.#passedMs += passedMs;
    return this.#spell < this.#spells.length;
  }

  /**
   * There is a threshold, and `settings` are changed, only if it succeeds.
   * @param {Settings} settings
   * @returns {{ report: Calibration, thresholdUv2?: number }}
   */
  finish(settings) {
    const [opens, closeds] = [0, 1].map((odd) => this.#spells.filter((_, n) => n % 2 === odd));
    const [openUv2, closedUv2] = [mean(opens.flat()), mean(closeds.flat())];
    const seen = closeds.filter((closed, n) => mean(closed) > LEAST_RISE * mean(opens[n]));
    const counts = this.#isAdaptive ? {} : { closings: this.#closings, closings_seen: seen.length };
    if (!(closedUv2 > LEAST_RISE * openUv2)) {
      const advice = "the pretend wearer did not follow the cues; choose Auto";
      return { report: { phase: "failed", ...counts, advice } };
    }
    for (const [name, value] of Object.entries(CALIBRATION_SETTINGS)) {
      if (UNCHOSEN[name]?.includes(settings[name]) ?? true) settings[name] = value;
    }
    settings.calibration = "demo";
    if ("lid_sign" in settings) settings.lid_sign = 0; // the pretend wearer has no lids
    return { report: { phase: "done", ...counts }, thresholdUv2: Math.sqrt(openUv2 * closedUv2) };
  }

  get #spell() {
    return Math.floor(this.#passedMs / this.#spellMs);
  }
}

/** @param {number[]} values */
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
