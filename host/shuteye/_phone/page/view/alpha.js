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

  add(decision) {
    const ratio = isComparable(decision) ? decision.alphaUv2 / decision.thresholdUv2 : NaN;
    const y = clamp((-100 * Math.log(ratio)) / Math.log(RATIO_AT_EDGE), -96, 96);
    this.#points = [...this.#points.slice(1 - MOST_POINTS), { atMs: Date.now(), y }];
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
    let before = null;
    for (const { atMs, y } of this.#points) {
      const point = Number.isNaN(y)
        ? null
        : { x: 1000 * (1 - secondsSince(atMs) / SPAN_S), y, atMs };
      if (point && !(atMs - before?.atMs < 1000 * DECISION_LIFE_S)) runs.push([]);
      if (point) runs.at(-1).push(point);
      before = point;
    }
    return runs;
  }
}
