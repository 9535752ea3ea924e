// The detector's output against a fixed line at 0, and beside it the alpha power.

/** @import { Decision, Info } from "../board/types.js" */
import { secondsSince } from "../board/clock.js";
import { DECISION_LIFE_S } from "../board/connection.js";
import { clamp, path, setText } from "./dom.js";
import { figure } from "./words.js";

const SPAN_S = 30;
const OUTPUT_AT_EDGE = 4;
const EDGE_Y = 96; // of 100, so that the line's width fits

/** @typedef {{ timeS: number, output: number, logAlpha: number }} Point */

/**
 * The board works its threshold back from the output. NaN while it has none.
 * @param {Decision} decision
 */
const outputOf = ({ alphaUv2, thresholdUv2 }) =>
  alphaUv2 > 0 && thresholdUv2 > 0 ? Math.log(alphaUv2 / thresholdUv2) : NaN;
/** @param {number} output */
const signed = (output) => `${output < 0 ? "−" : "+"}${figure(Math.abs(output), 1)}`;
/** @param {number} uv2 */
const power = (uv2) => figure(uv2, uv2 < 10 ? 1 : 0);

export class DetectorCharts {
  /** @type {Point[]} */
  #points = [];
  #arrivedMs = 0;

  /**
   * Points are spaced by the board's count, since a link may deliver them in bursts.
   * @param {Decision} decision
   * @param {Info} info
   */
  add(decision, info) {
    const timeS = decision.index / info.settings.rate_hz;
    const kept = this.#points.filter((old) => old.timeS < timeS && old.timeS > timeS - SPAN_S - 1);
    const point = { timeS, output: outputOf(decision), logAlpha: Math.log10(decision.alphaUv2) };
    this.#points = timeS < this.#newestS ? [point] : [...kept, point];
    this.#arrivedMs = Date.now();
  }

  /** @param {Decision | null} decision */
  draw(decision) {
    const runs = this.#unbrokenRuns();
    const outputs = runs.map((run) => this.#line(run, ({ output }) => output / OUTPUT_AT_EDGE));
    const areas = runs.map((run, n) => `${outputs[n]}V0H${this.#x(run[0])}Z`);
    path("output-line").setAttribute("d", outputs.join(""));
    path("output-area").setAttribute("d", areas.join(""));
    this.#drawAlpha(runs);
    const known = decision && Number.isFinite(outputOf(decision));
    setText("output-now", known ? signed(outputOf(decision)) : "–");
    setText("alpha-now", known ? `${power(decision.alphaUv2)} µV²` : "–");
  }

  /**
   * Its scale is in whole decades, so that it seldom moves.
   * @param {Point[][]} runs
   */
  #drawAlpha(runs) {
    const logs = runs.flat().map(({ logAlpha }) => logAlpha);
    const low = Math.max(-1, Math.floor(Math.min(1, ...logs)));
    const high = Math.ceil(Math.max(2, ...logs));
    /** @param {Point} point */
    const height = ({ logAlpha }) => (2 * (logAlpha - low)) / (high - low) - 1;
    path("alpha-line").setAttribute("d", runs.map((run) => this.#line(run, height)).join(""));
    setText("alpha-scale", `${10 ** low} to ${figure(10 ** high)} µV², log scale`);
  }

  /**
   * @param {Point[]} run
   * @param {(point: Point) => number} height From -1 to 1.
   */
  #line(run, height) {
    /** @param {Point} point */
    const y = (point) => (-EDGE_Y * clamp(height(point), -1, 1)).toFixed(1);
    return `M${run.map((point) => `${this.#x(point)} ${y(point)}`).join("L")}`;
  }

  /** @param {Point} point */
  #x({ timeS }) {
    const ageS = this.#newestS + secondsSince(this.#arrivedMs) - timeS;
    return (1000 * (1 - ageS / SPAN_S)).toFixed(1);
  }

  get #newestS() {
    return this.#points.at(-1)?.timeS ?? 0;
  }

  #unbrokenRuns() {
    /** @type {Point[][]} */
    const runs = [];
    let runEndsS = -Infinity;
    for (const point of this.#points) {
      const drawn = Number.isFinite(point.output);
      if (drawn && point.timeS > runEndsS) runs.push([]);
      if (drawn) runs.at(-1)?.push(point);
      runEndsS = drawn ? point.timeS + DECISION_LIFE_S : -Infinity;
    }
    return runs;
  }
}
