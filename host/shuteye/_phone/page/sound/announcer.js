// Says by sound what the screen shows: the eyes, trouble and its end, the switch and the battery.

/** @import { Status } from "../board/types.js" */
/** @import { Verdict } from "../board/verdict.js" */
/** @import { CueName } from "./cues.js" */
import { secondsSince } from "../board/clock.js";
import { isSure } from "../board/verdict.js";
import { isBatteryLow } from "../view/health.js";
import { LOW_BATTERY_WORDS } from "./alarm.js";
import { cue, eyesAreCued } from "./cues.js";

const GRAVITY = { doubt: 1, contact: 2, lost: 3 };
const SAME_WORDS_S = 10; // a signal that comes and goes sounds each time, but is not explained
const BATTERY_REMINDER_S = 600;

export class Announcer {
  /** @type {Verdict["state"]} */
  #state = "offline";
  /** The gravest trouble that has sounded since the signal was good. */
  #gravity = 0;
  #owesGoodNews = false;
  /** @type {Map<string, number>} */
  #saidMs = new Map();
  /** @type {Set<string>} */
  #reasonsGiven = new Set();
  #wasLost = false;
  /** @type {boolean | undefined} */
  #switchIsOn;
  #awaitedSecond = false;
  #batteryWarnedMs = 0;

  /**
   * @param {Verdict} found
   * @param {boolean} isGuided A guide gives its own cues, and only trouble is added to them.
   */
  followVerdict(found, isGuided) {
    const { state, trouble } = found;
    if (this.#wasLost && trouble !== "lost") {
      this.#reasonsGiven.clear();
      this.#gravity = 0; // so that whatever comes next is news
    }
    this.#wasLost = trouble === "lost";
    if (this.#wasLost) this.#switchIsOn = undefined; // what it does meanwhile is old news
    if (trouble) this.#warn(trouble, found, isGuided);
    else if (isSure(found) && state !== this.#state) this.#reassure(state, isGuided);
    this.#state = state;
  }

  /**
   * @param {Status} status
   * @param {unknown} outputMode
   */
  followStatus({ output, awaits_second: awaitsSecond = false, battery_v: volts }, outputMode) {
    if (this.#switchIsOn !== undefined && output !== this.#switchIsOn) {
      const isToggle = outputMode === "toggle";
      if (output) cue("switchOn", isToggle ? "On" : "Switch");
      else if (isToggle) cue("switchOff", "Off");
    }
    this.#switchIsOn = output;
    if (awaitsSecond && !this.#awaitedSecond) cue("again", "Again");
    this.#awaitedSecond = awaitsSecond;
    if (isBatteryLow(volts) && secondsSince(this.#batteryWarnedMs) >= BATTERY_REMINDER_S) {
      this.#batteryWarnedMs = Date.now();
      cue("battery", LOW_BATTERY_WORDS);
    }
  }

  /**
   * @param {keyof typeof GRAVITY} trouble
   * @param {Verdict} found
   * @param {boolean} insist
   */
  #warn(trouble, { title, reason }, insist) {
    const hasNewReason = trouble === "lost" && !this.#reasonsGiven.has(reason);
    if (hasNewReason) this.#reasonsGiven.add(reason);
    else if (GRAVITY[trouble] <= this.#gravity) return;
    this.#gravity = GRAVITY[trouble];
    this.#owesGoodNews = true;
    this.#announce(trouble, trouble === "contact" ? reason : `${title}. ${reason}`, insist);
  }

  /**
   * @param {Verdict["state"]} state
   * @param {boolean} isGuided
   */
  #reassure(state, isGuided) {
    const wasSure = this.#state === "open" || this.#state === "closed";
    if (this.#owesGoodNews || !(wasSure || isGuided)) {
      this.#announce("ready", "Signal is good.", isGuided);
    }
    [this.#gravity, this.#owesGoodNews] = [0, false];
    if (isGuided || !eyesAreCued()) return;
    if (state === "closed") cue("closed");
    else if (wasSure) cue("open");
  }

  /**
   * @param {CueName} name
   * @param {string} words
   * @param {boolean} insist
   */
  #announce(name, words, insist) {
    const isNew = secondsSince(this.#saidMs.get(words) ?? 0) >= SAME_WORDS_S;
    if (isNew) this.#saidMs.set(words, Date.now());
    cue(name, isNew ? words : "", { insist });
  }
}
