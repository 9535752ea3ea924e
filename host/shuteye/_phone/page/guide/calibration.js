// Guides the wearer through the board's own calibration, however that was started.

/** @import { Connection } from "../board/connection.js" */
/** @import { Calibration } from "../board/types.js" */
/** @import { Verdict } from "../board/verdict.js" */
/** @import { Guide, Step } from "./guide.js" */
import { secondsSince } from "../board/clock.js";
import { input } from "../view/dom.js";
import { counted, messageOf, sentence } from "../view/words.js";

const SHORT = { seconds: 8 }; // the least that the board takes, which lasts 24 s in all
const TIME_TO_MEND_CONTACT_S = 8;
const UNCHANGED = "The old settings stay.";

/** @type {Record<string, Pick<Step, "eye" | "cue" | "title" | "text">>} */
const SPELLS = {
  open: {
    eye: "open",
    cue: "open",
    title: "Keep your eyes open",
    text: "Look ahead and blink as usual.",
  },
  closed: {
    eye: "closed",
    cue: "closed",
    title: "Close your eyes",
    text: "Relax until the next sound.",
  },
  reopen: { eye: "open", cue: "open", title: "Open your eyes", text: "" },
  reclose: { eye: "closed", cue: "closed", title: "Close your eyes", text: "" },
  offline: {
    eye: "offline",
    title: "Link lost",
    text: "The board carries on by itself. The guide returns when the link does.",
  },
};

const LATER_SPELLS = { open: "reopen", closed: "reclose" };

export class CalibrationGuide {
  #connection;
  #guide;
  #then;
  /** One of SPELLS, or "" while the board is not calibrating. */
  #spell = "";
  /** All spells are as long, so this is their length once one has been seen to begin. */
  #longestS = 0;
  #isStopping = false;
  #hadContactMs = 0;

  /**
   * @param {Connection} connection
   * @param {Guide} guide
   * @param {{ onSuccess(): void, tryIt(): void }} then
   */
  constructor(connection, guide, then) {
    this.#connection = connection;
    this.#guide = guide;
    this.#then = then;
  }

  offer() {
    this.#showIdle({
      eye: "open",
      title: "Calibrate",
      text:
        "Sit still for about a minute, and close and open your eyes when told. A sound " +
        "marks each change, so turn the volume up.",
      next: ["Start", () => this.#start()],
      leave: ["Not now"],
    });
  }

  /** @param {Verdict} found */
  followVerdict({ trouble, reason }) {
    if (!this.#spell || trouble !== "contact") this.#hadContactMs = Date.now();
    if (this.#spell && trouble === "lost") this.#showSpell("offline");
    if (secondsSince(this.#hadContactMs) > TIME_TO_MEND_CONTACT_S) {
      this.#showFailure(reason);
      this.#stop();
    }
  }

  /** @param {Calibration | null | undefined} calibration */
  followStatus(calibration) {
    const report = calibration ?? { phase: "cancelled" };
    const { phase, closing = 1 } = report;
    if (this.#isStopping) return;
    if (phase === "open" || phase === "closed") {
      if (!this.#spell) this.#longestS = 0;
      this.#showSpell(closing > 1 ? LATER_SPELLS[phase] : phase);
      this.#showProgress(report);
    } else if (this.#spell) {
      // The board repeats its last result for ever, so it is news only to a guide that is running.
      if (phase === "done") this.#showSuccess(report);
      else if (phase === "failed") this.#showFailure(findings(report));
      else this.#showFailure("", { cue: "stopped", title: "Calibration stopped" });
      this.#spell = "";
      this.#connection.refreshInfo();
    }
  }

  async #start() {
    if (this.#guide.objects()) return;
    try {
      const length = input("guide-short").checked ? SHORT : {};
      await this.#connection.request({ do: "calibrate", ...length });
    } catch (error) {
      if (this.#guide.owner === this && !this.#spell) this.#showFailure(messageOf(error));
    }
  }

  async #stop() {
    this.#spell = "";
    this.#isStopping = true;
    // If the board did not hear, it is still calibrating, and the guide must say so again.
    await this.#connection.request({ do: "calibrate", cancel: true }).catch(() => {});
    this.#isStopping = false;
  }

  /** @param {string} spell */
  #showSpell(spell) {
    if (spell === this.#spell) return;
    this.#spell = spell;
    this.#guide.show(this, {
      ...SPELLS[spell],
      stage: 2,
      part: spell === "offline" ? undefined : "timer",
      showsTrouble: true,
      leave: ["Stop", () => this.#stop()],
    });
  }

  /** @param {Calibration} report */
  #showProgress({ phase, seconds_left: leftS = 0, closing = 1, closings = 1 }) {
    this.#longestS = Math.max(this.#longestS, leftS);
    const spell = 2 * closing - (phase === "open" ? 1 : 0);
    const share = (spell - leftS / (this.#longestS || 1)) / (2 * closings);
    const place = closings > 1 ? `Round ${closing} of ${closings}` : `Step ${spell} of 2`;
    this.#guide.showProgress(share, `${place} · ${leftS} s left`);
  }

  /** @param {Calibration} report */
  #showSuccess(report) {
    this.#then.onSuccess();
    this.#guide.show(this, {
      stage: 2,
      eye: "done",
      cue: "finished",
      preface: "Open your eyes.",
      title: "Calibrated",
      text: `${findings(report)} The board has stored it.`.trim(),
      next: ["Try it", this.#then.tryIt],
      leave: ["Close"],
    });
  }

  /**
   * @param {string} why
   * @param {Partial<Step>} differences
   */
  #showFailure(why, differences = {}) {
    this.#showIdle({
      eye: "poor",
      cue: "failed",
      preface: !this.#spell || SPELLS[this.#spell].eye === "open" ? "" : "Open your eyes.",
      title: "Not calibrated",
      text: `${why} ${UNCHANGED}`.trim(),
      showsTrouble: false,
      next: ["Try again", () => this.#start()],
      leave: ["Close"],
      ...differences,
    });
  }

  /** @param {Omit<Step, "stage">} step */
  #showIdle(step) {
    this.#guide.show(this, { stage: 2, part: "length", showsTrouble: true, ...step });
  }
}

/**
 * Its `accuracy` is left out: a minute of signal cannot promise one.
 * @param {Calibration} report
 */
function findings({ closings = 1, closings_seen: seen, delay_s: delayS, advice }) {
  const when = delayS ? `, in ${delayS.toFixed(1)} s` : "";
  const saw = seen === undefined ? "" : `It saw ${seen} of ${counted(closings, "closing")}${when}.`;
  return `${saw} ${sentence(advice)}`.trim();
}
