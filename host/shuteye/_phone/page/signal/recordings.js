// The newest signal, in memory of a fixed size: the oldest block makes way for a new one.

import { FULL_SCALE_COUNTS, STATES } from "../board/protocol.js";

export const BLOCK_ROWS = 2500;
export const MISSING = 2 ** 30; // counts that no 24-bit sample has
export const MISSING_ESTIMATED = MISSING + 1; // the first row of a gap of estimated length
export const UNDECIDED = -1;

const MOST_BLOCKS = 360; // an hour at 250 Hz, in 8.1 MB

export class Recordings {
  /** Oldest first. */
  all = [];

  start(info, startMs) {
    this.all.push(new Recording(info, startMs, () => this.#makeRoom()));
    return this.all.at(-1);
  }

  #makeRoom() {
    if (this.all.reduce((sum, { blocks }) => sum + blocks.length, 0) < MOST_BLOCKS) return;
    const [oldest] = this.all;
    oldest.blocks.shift();
    oldest.firstRow += BLOCK_ROWS;
    if (!oldest.blocks.length) this.all.shift();
  }
}

/** One channel at one rate and gain, with a row for each sample, lost or not. */
class Recording {
  blocks = [];
  firstRow = 0;
  rows = 0;
  measuredRateHz = null;
  #firstSampleMs;
  #makeRoom;
  #earlyDecision = null;

  constructor(info, startMs, makeRoom) {
    this.info = info;
    this.rateHz = info.settings.rate_hz;
    this.uvPerCount = info.full_scale_uv / FULL_SCALE_COUNTS;
    this.#firstSampleMs = startMs;
    this.#makeRoom = makeRoom;
  }

  get start() {
    const droppedS = this.firstRow / (this.measuredRateHz || this.rateHz);
    return new Date(this.#firstSampleMs + 1000 * droppedS);
  }

  get durationS() {
    return (this.rows - this.firstRow) / this.rateHz;
  }

  addSamples(counts) {
    for (const count of counts) this.#append(count);
    const early = this.#earlyDecision;
    this.#earlyDecision = null;
    if (early) this.addDecision(...early);
  }

  addGap(rows, estimated) {
    if (estimated) this.#earlyDecision = null; // its row was reckoned by an index that has changed
    for (let n = 0; n < rows; n++) this.#append(estimated && !n ? MISSING_ESTIMATED : MISSING);
  }

  addDecision(row, decision) {
    if (row >= this.rows) {
      this.#earlyDecision = [row, decision]; // its samples were shed
    } else if (row >= this.firstRow) {
      const block = this.blocks[Math.floor((row - this.firstRow) / BLOCK_ROWS)];
      block.states[row % BLOCK_ROWS] = STATES.indexOf(decision.state);
      block.alphasUv2[row % BLOCK_ROWS] = decision.alphaUv2;
    }
  }

  #append(count) {
    if (this.rows % BLOCK_ROWS === 0) {
      this.#makeRoom();
      this.blocks.push({
        counts: new Int32Array(BLOCK_ROWS),
        states: new Int8Array(BLOCK_ROWS).fill(UNDECIDED),
        alphasUv2: new Float32Array(BLOCK_ROWS),
      });
    }
    this.blocks.at(-1).counts[this.rows++ % BLOCK_ROWS] = count;
  }
}
