// A short trial on cue: does it catch each closing, and nothing else?

/** @import { Connection } from "../board/connection.js" */
/** @import { Eyes } from "../board/types.js" */
/** @import { Verdict } from "../board/verdict.js" */
/** @import { Guide, Step } from "./guide.js" */
import { secondsSince } from "../board/clock.js";
import { counted, figure } from "../view/words.js";

const ROUNDS = 3;
const OPEN_S = 7;
const MOST_CLOSED_S = 10;
const LAG_S = 1.5; // a closing that shows this soon after a cue began before it

export class Trial {
  #connection;
  #guide;
  /**
   * What the wearer has been asked for.
   * @type {Eyes | null}
   */
  #eyes = null;
  #askedMs = 0;
  #round = 0;
  #state = "";
  #hadTrouble = false;
  /** @type {number[]} */
  #delaysS = [];
  /** @type {Set<number>} */
  #roundsWronglyClosed = new Set();

  /**
   * @param {Connection} connection
   * @param {Guide} guide
   */
  constructor(connection, guide) {
    this.#connection = connection;
    this.#guide = guide;
  }

  offer() {
    this.#guide.show(this, {
      stage: 3,
      eye: "open",
      title: "Try it",
      text:
        `You will be asked to close your eyes ${ROUNDS} times. The switch works meanwhile, so ` +
        "unplug anything that must not be switched.",
      showsTrouble: true,
      next: ["Start", () => this.#start()],
      leave: ["Not now"],
    });
  }

  /** @param {Verdict} found */
  followVerdict({ state, trouble }) {
    const before = this.#state;
    this.#state = state;
    if (!this.#eyes) return;
    this.#hadTrouble ||= Boolean(trouble);
    const closesNow = state === "closed" && before !== "closed";
    if (this.#guide.owner !== this) this.#tellBoard(null);
    else if (trouble === "lost")
      this.#end({ cue: "stopped", title: "Trial stopped" }, "The link was lost.");
    else if (this.#eyes === "open") this.#followOpenSpell(closesNow);
    else this.#followClosedSpell(closesNow);
  }

  #start() {
    if (this.#guide.objects()) return;
    [this.#round, this.#hadTrouble, this.#delaysS] = [1, false, []];
    this.#roundsWronglyClosed.clear();
    this.#ask("open");
  }

  /** @param {boolean} closesNow */
  #followOpenSpell(closesNow) {
    const isOver = this.#hasLasted(OPEN_S + (this.#connection.info?.settings.open_hold_s ?? 0));
    const isNew = closesNow && secondsSince(this.#askedMs) > LAG_S;
    if (isNew || (isOver && this.#state === "closed")) {
      this.#roundsWronglyClosed.add(this.#round);
    }
    if (isOver) this.#ask("closed");
  }

  /** @param {boolean} closesNow */
  #followClosedSpell(closesNow) {
    const mostS = MOST_CLOSED_S + (this.#connection.info?.settings.close_hold_s ?? 0);
    if (closesNow) this.#delaysS.push(secondsSince(this.#askedMs));
    else if (!this.#hasLasted(mostS)) return;
    if (++this.#round > ROUNDS) this.#judge();
    else this.#ask("open");
  }

  /** @param {number} seconds */
  #hasLasted(seconds) {
    const share = secondsSince(this.#askedMs) / seconds;
    this.#guide.showProgress(share, `Round ${this.#round} of ${ROUNDS}`);
    return share >= 1;
  }

  /** @param {Eyes} eyes */
  #ask(eyes) {
    this.#askedMs = Date.now();
    this.#tellBoard(eyes);
    this.#guide.showProgress(0, `Round ${this.#round} of ${ROUNDS}`);
    this.#guide.show(this, {
      stage: 3,
      eye: eyes,
      cue: eyes,
      title: eyes === "open" ? "Open your eyes" : "Close your eyes",
      text: "",
      part: "timer",
      showsTrouble: true,
      leave: ["Stop"],
    });
  }

  #judge() {
    const [caught, wrong] = [this.#delaysS.length, this.#roundsWronglyClosed.size];
    const meanS = this.#delaysS.reduce((sum, each) => sum + each, 0) / caught;
    const found =
      `It caught ${caught} of ${ROUNDS} closings` +
      (caught ? `, in ${figure(meanS, 1)} seconds on average. ` : ". ") +
      (wrong ? `It took open eyes for closed in ${counted(wrong, "round")}.` : "None was false.");
    if (caught === ROUNDS && !wrong) {
      this.#end({ eye: "done", cue: "finished", title: "It works" }, found);
    } else {
      this.#end(
        { cue: "failed", title: "Not yet right" },
        `${found} ${this.#advice(caught, wrong)}`,
      );
    }
  }

  /**
   * @param {number} caught
   * @param {number} wrong
   */
  #advice(caught, wrong) {
    if (this.#hadTrouble) return "The signal was poor at times, so check the electrodes.";
    if (!wrong) return "Raise the sensitivity, or calibrate again.";
    if (caught < ROUNDS) return "Calibrate again, with an electrode at the back of the head.";
    return "Lower the sensitivity, or choose the cautious preset.";
  }

  /**
   * @param {Pick<Step, "cue" | "title"> & Partial<Step>} step
   * @param {string} text
   */
  #end(step, text) {
    this.#tellBoard(null);
    this.#guide.show(this, {
      stage: 3,
      eye: "poor",
      preface: "Open your eyes.",
      text,
      next: step.cue === "finished" ? undefined : ["Try again", () => this.#start()],
      leave: ["Done"],
      ...step,
    });
  }

  /**
   * A simulated wearer follows this. A real one needs no such help, so a refusal does no harm.
   * @param {Eyes | null} eyes
   */
  #tellBoard(eyes) {
    this.#eyes = eyes;
    this.#connection.request({ do: "cue", eyes }).catch(() => {});
  }
}
