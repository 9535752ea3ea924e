// The screen for one connection: hands each message to the parts that need it, and draws them.

/** @import { Link, Message } from "../board/types.js" */
/** @import { Recordings } from "../signal/recordings.js" */
import { Connection } from "../board/connection.js";
import { verdict } from "../board/verdict.js";
import { Setup } from "../guide/setup.js";
import { Timeline } from "../signal/timeline.js";
import { Alarm } from "../sound/alarm.js";
import { Announcer } from "../sound/announcer.js";
import { soundAwaitsGesture } from "../sound/cues.js";
import { ClosedTimer } from "../sound/timer.js";
import { Closings } from "./closings.js";
import { DetectorCharts } from "./detector.js";
import { dialog, element, form, setText } from "./dom.js";
import { EegTrace } from "./eeg.js";
import { showHealth } from "./health.js";
import { Sensitivity } from "./sensitivity.js";
import { SettingsDialog } from "./settings.js";

export class LiveScreen {
  #eeg = new EegTrace();
  #detector = new DetectorCharts();
  #alarm = new Alarm();
  #announcer = new Announcer();
  #timer = new ClosedTimer();
  #closings;
  #timeline;
  #setup;
  #sensitivity;

  /**
   * @param {Link} link
   * @param {Recordings} recordings
   * @param {boolean} resumes Whether it goes on from before a reload.
   */
  constructor(link, recordings, resumes) {
    this.connection = new Connection(link, (message) => this.#receive(message));
    this.#closings = new Closings(resumes);
    this.#timeline = new Timeline(recordings, () => this.connection.refreshInfo());
    this.#setup = new Setup(this.connection);
    this.#sensitivity = new Sensitivity(this.connection);
    new SettingsDialog(this.connection);
    setText("device", link.name);
    element("disconnect").onclick = () => this.connection.end();
    const [{ wearer }, steering] = [link, form("wearer")];
    steering.hidden = !wearer;
    steering.reset();
    steering.onchange = () => {
      if (wearer) wearer.action = String(new FormData(steering).get("action"));
    };
  }

  draw() {
    this.#followVerdict();
    if (document.hidden || document.querySelector("dialog[open]")) return;
    this.#eeg.draw();
    this.#detector.draw(this.connection.decision);
    this.#closings.draw();
    this.#sensitivity.draw();
    showHealth(this.connection, this.#timeline);
    element("wake-sound").hidden = !soundAwaitsGesture();
  }

  /** @param {Message} message */
  #receive(message) {
    const { info, phase } = this.connection;
    this.#timeline.add(message);
    if (message.kind === "samples" && info) this.#eeg.add(message, info);
    if (message.kind === "decision" && info) this.#detector.add(message, info);
    if (message.kind === "phase" || this.connection.status.fault) this.#eeg.clear();
    if (message.kind === "status") {
      this.#announcer.followStatus(message.fields, info?.settings.output_mode);
    }
    if (phase === "ended") {
      dialog("settings").close();
      this.#alarm.end();
    }
    this.#setup.add(message);
    this.#followVerdict();
  }

  #followVerdict() {
    const { connection } = this;
    if (connection.phase === "ended") return;
    const { isGuiding } = this.#setup;
    const found = verdict(connection);
    this.#announcer.followVerdict(found, isGuiding);
    this.#alarm.follow(found, connection);
    this.#setup.followVerdict(found);
    this.#timer.follow(found.state === "closed" && !isGuiding);
    this.#closings.follow(found);
    element("verdict").dataset.state = element("glance").dataset.state = found.state;
    element("actions").inert = !connection.info;
    setText("glance-state", found.title);
    setText("state", found.title);
    setText("reason", found.reason);
    element("switch").hidden = !(connection.phase === "live" && connection.status.output);
  }
}
