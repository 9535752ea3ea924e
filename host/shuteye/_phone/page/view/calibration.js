// Guides the wearer through the board's own calibration, however that was started.

import { cue } from "./cues.js";
import { element, figure, sentence, setText } from "./dom.js";

const SHORT = { seconds: 8 }; // the least that the board takes; it adds 4 s to settle

const STEPS = {
  ready: {
    eye: "open",
    title: "Calibrate",
    text:
      "Sit still with your eyes open, then closed, for about half a minute each. A sound and a " +
      "vibration mark each change, so turn the volume up.",
  },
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
    text: "Relax until the rising chime.",
  },
  done: {
    eye: "done",
    cue: "finished",
    title: "Calibrated",
    text: "The new settings are on the board.",
  },
  failed: { eye: "poor", cue: "finished", title: "Not calibrated", text: "The old settings stay." },
  cancelled: {
    eye: "poor",
    cue: "finished",
    title: "Calibration stopped",
    text: "The old settings stay.",
  },
  offline: {
    eye: "offline",
    cue: "doubt",
    title: "Link lost",
    text: "The board carries on by itself. The guide returns when the link does.",
  },
};

export class CalibrationGuide {
  #connection;
  #step = "ready";
  #longestS = 0;
  #dismissed = false;

  constructor(connection) {
    this.#connection = connection;
    element("calibrate").onclick = () => this.#show("ready");
    element("guide-start").onclick = () => this.#start();
    element("guide-close").onclick = element("guide").oncancel = () => this.#dismiss();
  }

  get running() {
    return ["open", "closed", "offline"].includes(this.#step);
  }

  add({ kind, fields }) {
    if (kind === "status") this.#follow(fields.calibration ?? { phase: "cancelled" });
    else if (this.#connection.phase === "ended") element("guide").close();
    else if (this.running && this.#connection.phase === "reconnecting") this.#show("offline");
  }

  #follow({ phase, seconds_left: leftS, advice, accuracy }) {
    const measuring = phase === "open" || phase === "closed";
    if (measuring && !this.#dismissed) {
      this.#show(phase);
      this.#longestS = Math.max(this.#longestS, leftS);
      element("guide-progress").value = 1 - leftS / this.#longestS || 0;
      setText("guide-left", `Step ${phase === "open" ? 1 : 2} of 2 · ${leftS} s left`);
    } else if (!measuring && this.running) {
      // The board repeats its last result for ever, so it is news only to a guide that is running.
      const score = `It told open from closed ${figure(100 * accuracy)}\u00a0% of the time in this run.`;
      const detail = advice ? sentence(String(advice)) : accuracy ? score : "";
      this.#show(phase === "done" || phase === "failed" ? phase : "cancelled", detail);
      this.#connection.refreshInfo();
    }
    this.#dismissed &&= measuring;
  }

  async #start() {
    this.#dismissed = false;
    try {
      const length = element("guide-short").checked ? SHORT : {};
      await this.#connection.request({ do: "calibrate", ...length });
    } catch (error) {
      if (element("guide").open && !this.running) this.#show("failed", error.message);
    }
  }

  async #dismiss() {
    element("guide").close();
    if (!this.running) return;
    this.#step = "ready";
    this.#dismissed = true;
    // If the board did not hear, it is still calibrating, and the guide must say so again.
    await this.#connection.request({ do: "calibrate", cancel: true }).catch(() => {});
    this.#dismissed = false;
  }

  #show(name, detail = "") {
    const [step, guide] = [STEPS[name], element("guide")];
    const isNew = name !== this.#step;
    if (isNew && step.cue) cue(step.cue, { always: true });
    if (isNew) this.#longestS = 0;
    this.#step = name;
    guide.dataset.state = step.eye;
    setText("guide-title", step.title);
    setText("guide-text", `${detail} ${step.text}`.trim());
    setText("guide-start", name === "ready" ? "Start" : "Try again");
    setText("guide-close", this.running ? "Stop" : name === "ready" ? "Not now" : "Close");
    element("guide-start").hidden = this.running || name === "done";
    element("guide-length").hidden = element("guide-start").hidden;
    element("guide-timer").hidden = name !== "open" && name !== "closed";
    if (!guide.open) guide.showModal();
    else if (isNew) element(element("guide-start").hidden ? "guide-close" : "guide-start").focus();
  }
}
