// Alpha over its threshold, on a log scale. The threshold moves, so it is drawn as the fixed middle.

import { secondsSince } from "../board/clock.js";
import { DECISION_LIFE_S } from "../board/connection.js";
import { clamp, element, figure, setText } from "./dom.js";

const SPAN_S = 30;
const RATIO_AT_EDGE = 20;
const MOST_POINTS = 300;

const isComparable = (decision) => decision?.thresholdUv2 > 0 && decision.alphaUv2 > 0;
const power = (uv2) => figure(uv2, uv2 < 10 ? 1 : 0);

export class AlphaChart {
  #points = [];
  #arrivedMs = 0;

  /** Points are spaced by the board's count, since a link may deliver them in bursts. */
  add(decision, info) {
    const timeS = decision.index / info.settings.rate_hz;
    if (timeS < this.#points.at(-1)?.timeS) this.#points = [];
    this.#arrivedMs = Date.now();
    const ratio = isComparable(decision) ? decision.alphaUv2 / decision.thresholdUv2 : NaN;
    const y = clamp((-100 * Math.log(ratio)) / Math.log(RATIO_AT_EDGE), -96, 96);
    this.#points = [...this.#points.slice(1 - MOST_POINTS), { timeS, y }];
  }

  draw(decision) {
    const runs = this.#unbrokenRuns();
    const line = (run) => `M${run.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
    const area = (run) => `${line(run)}V0H${run[0].x.toFixed(1)}Z`;
    element("alpha-line").setAttribute("d", runs.map(line).join(""));
    element("alpha-area").setAttribute("d", runs.map(area).join(""));
    const known = isComparable(decision);
    setText("alpha-now", known ? `${power(decision.alphaUv2)} µV²` : "–");
    setText("threshold-now", known ? `threshold ${power(decision.thresholdUv2)}` : "threshold");
  }

  #unbrokenRuns() {
    const runs = [];
    const nowS = this.#points.at(-1)?.timeS + secondsSince(this.#arrivedMs);
    let runEndsS = -Infinity;
    for (const { timeS, y } of this.#points) {
      const drawn = !Number.isNaN(y);
      if (drawn && timeS > runEndsS) runs.push([]);
      if (drawn) runs.at(-1).push({ x: 1000 * (1 - (nowS - timeS) / SPAN_S), y });
      runEndsS = drawn ? timeS + DECISION_LIFE_S : -Infinity;
    }
    return runs;
  }
}
