// The screen for one connection: hands each message to the parts that need it, and draws them.

import { Connection } from "../board/connection.js";
import { verdict } from "../board/verdict.js";
import { Timeline } from "../signal/timeline.js";
import { AlphaChart } from "./alpha.js";
import { CalibrationGuide } from "./calibration.js";
import { cue } from "./cues.js";
import { element, setText } from "./dom.js";
import { EegTrace } from "./eeg.js";
import { showHealth } from "./health.js";
import { Sensitivity } from "./sensitivity.js";

export class LiveScreen {
  #eeg = new EegTrace();
  #alpha = new AlphaChart();
  #state = "offline";
  #timeline;
  #guide;
  #sensitivity;

  constructor(link, recordings) {
    this.connection = new Connection(link, (message) => this.#receive(message));
    this.#timeline = new Timeline(recordings, () => this.connection.refreshInfo());
    this.#guide = new CalibrationGuide(this.connection);
    this.#sensitivity = new Sensitivity(this.connection);
    setText("device", link.name);
    element("disconnect").onclick = () => this.connection.end();
    element("wearer").hidden = !link.wearer;
    element("wearer").reset();
    element("wearer").onchange = ({ target }) => (link.wearer.action = target.value);
  }

  draw() {
    this.#showVerdict();
    if (document.hidden || element("guide").open) return;
    this.#eeg.draw();
    this.#alpha.draw(this.connection.decision);
    this.#sensitivity.draw();
    showHealth(this.connection, this.#timeline);
  }

  #receive(message) {
    this.#timeline.add(message);
    if (message.kind === "samples") this.#eeg.add(message, this.connection.info);
    if (message.kind === "decision") this.#alpha.add(message, this.connection.info);
    if (message.kind === "phase" || message.fields?.fault) this.#eeg.clear();
    if (message.kind === "phase" || message.kind === "status") this.#guide.add(message);
    this.#showVerdict();
  }

  #showVerdict() {
    const { state, title, reason } = verdict(this.connection);
    const sure = (name) => name === "open" || name === "closed";
    const quiet = this.#guide.running || this.connection.phase === "ended";
    if (state !== this.#state && !quiet) {
      if (sure(state)) cue(state);
      else if (sure(this.#state)) cue("doubt");
    }
    this.#state = element("verdict").dataset.state = element("glance").dataset.state = state;
    setText("glance-state", title);
    setText("state", title);
    setText("reason", reason);
  }
}
