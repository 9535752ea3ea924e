// The demo's switch, by the rule of the board's output pin.

/** @import { Settings } from "../board/types.js" */

const ARMING_S = 1;
const ARMING_AFTER_UNKNOWN_S = 3; // a detector that is settling may say open for a moment
const SECOND_WITHIN_S = 6; // from the opening, until the second closing begins

export class DemoOutput {
  isOn = false;
  awaitsSecond = false;
  #state = "unknown";
  #sinceS = 0;
  #armingS = 0;
  #hasOpened = false;
  #pulseEndsS = 0;
  #forgetsS = Infinity;

  /**
   * @param {string} state
   * @param {number} nowS
   * @param {Settings} settings
   */
  follow(state, nowS, settings) {
    const { output_mode: mode, output_after_s = 0, output_pulse_s = 0 } = settings;
    if (state !== this.#state) {
      this.#armingS = this.#state === "unknown" ? ARMING_AFTER_UNKNOWN_S : ARMING_S;
      [this.#state, this.#sinceS] = [state, nowS];
    }
    const lastedS = nowS - this.#sinceS;
    const closed = state === "closed" && lastedS >= output_after_s;
    const isSingle = settings.output_closings !== 2;
    // Only eyes that were seen to open can close anew, unless the output just mirrors them.
    const isNew = isSingle && mode === "follow" ? !this.isOn : this.#hasOpened;
    if (state === "unknown") {
      this.isOn = this.awaitsSecond = false;
    } else if (closed && isNew) {
      [this.awaitsSecond, this.#forgetsS] = [!(isSingle || this.awaitsSecond), Infinity];
      if (!this.awaitsSecond) {
        this.isOn = mode !== "toggle" || !this.isOn;
        this.#pulseEndsS = nowS + output_pulse_s;
      }
    } else if (mode !== "toggle") {
      this.isOn &&= mode === "pulse" ? nowS < this.#pulseEndsS : closed;
    }
    if (state === "open") this.#forgetsS = Math.min(this.#forgetsS, nowS + SECOND_WITHIN_S);
    const isDwelling = state === "closed" && !closed;
    this.awaitsSecond &&= nowS < this.#forgetsS || isDwelling;
    if (closed) this.#hasOpened = false;
    else if (state === "open" && lastedS >= this.#armingS) this.#hasOpened = true;
  }
}
