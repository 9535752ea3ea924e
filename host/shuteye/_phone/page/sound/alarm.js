// A trouble that lasts sounds again and again, until someone answers it or it ends.

/** @import { Connection } from "../board/connection.js" */
/** @import { Verdict } from "../board/verdict.js" */
/** @import { CueName } from "./cues.js" */
import { secondsSince } from "../board/clock.js";
import { isSure } from "../board/verdict.js";
import { element, setText } from "../view/dom.js";
import { isBatteryLow } from "../view/health.js";
import { cue, hush } from "./cues.js";

/** @typedef {{ sound: CueName, words: string }} Trouble */

export const LOW_BATTERY_WORDS = "The board’s battery is low. Charge it soon.";

const PATIENCE_S = 10; // the announcer has already sounded it once
const REPEAT_S = 10;

export class Alarm {
  /**
   * By cause, so that answering one leaves the others able to ring.
   * @type {Map<string, Trouble & { sinceMs: number, isAnswered: boolean }>}
   */
  #troubles = new Map();
  #rangMs = 0;

  constructor() {
    element("answer-alarm").onclick = () => {
      for (const trouble of this.#ringing) trouble.isAnswered = true;
      hush();
      this.#ring();
    };
  }

  /**
   * @param {Verdict} found
   * @param {Connection} connection
   */
  follow(found, { phase, status }) {
    const words = `${found.title}. ${found.reason}`;
    const isLow = isBatteryLow(status.battery_v, this.#troubles.has("battery"));
    const sound = found.trouble ?? "doubt";
    this.#note("link", phase === "reconnecting", { sound, words });
    // A board that is calibrating decides nothing, so then only a poor signal counts.
    const isCalibrating = ["open", "closed"].includes(status.calibration?.phase ?? "");
    const isAmiss = isCalibrating ? Boolean(found.trouble) : !isSure(found);
    this.#note("signal", phase === "live" && isAmiss, { sound, words });
    this.#note("battery", isLow, { sound: "battery", words: LOW_BATTERY_WORDS });
    this.#ring();
  }

  end() {
    this.#troubles.clear();
    this.#ring();
  }

  get #ringing() {
    return [...this.#troubles.values()].filter(
      ({ sinceMs, isAnswered }) => !isAnswered && secondsSince(sinceMs) >= PATIENCE_S,
    );
  }

  /**
   * @param {string} cause
   * @param {boolean} isPresent
   * @param {Trouble} trouble
   */
  #note(cause, isPresent, trouble) {
    const before = this.#troubles.get(cause) ?? { sinceMs: Date.now(), isAnswered: false };
    if (isPresent) this.#troubles.set(cause, { ...before, ...trouble });
    else this.#troubles.delete(cause);
  }

  #ring() {
    const [ringing, banner] = [this.#ringing, element("alarm")];
    const words = ringing.map((trouble) => trouble.words).join(" ");
    banner.hidden = !ringing.length;
    setText("alarm-words", words);
    // Nothing behind an open dialog can be pressed.
    const dialogs = ringing.length ? [...document.querySelectorAll("dialog[open]")] : [];
    const front =
      dialogs.find((each) => each.matches(":focus-within")) ?? dialogs[0] ?? document.body;
    if (banner.parentElement !== front) front.prepend(banner);
    if (ringing.length && secondsSince(this.#rangMs) >= REPEAT_S) {
      this.#rangMs = Date.now();
      cue(ringing[0].sound, words);
    }
  }
}
