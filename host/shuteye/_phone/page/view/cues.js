// Sounds and vibrations, each different in rhythm as well as in pitch.

import { element } from "./dom.js";

const CUES = {
  closed: { notesHz: [660, 440], buzzMs: [350] },
  open: { notesHz: [880], buzzMs: [80, 80, 80] },
  doubt: { notesHz: [294, 294, 294], buzzMs: [60, 60, 60, 60, 60, 60, 60] },
  finished: { notesHz: [523, 659, 784, 1047], buzzMs: [200, 100, 200, 100, 400] },
};
const NOTE_S = 0.16;
const SWITCHES = ["sound", "vibration"];
const STORAGE_KEY = "shuteye cues";
const STORAGE_FORMAT = 1;

let audio = null;

export function setUpCues() {
  element("vibration-row").hidden = !navigator.vibrate;
  const stored = load();
  for (const name of SWITCHES) {
    element(name).checked = stored[name] === true;
    element(name).onchange = () => {
      save();
      if (element(name).checked) (name === "sound" ? sound : buzz)(CUES.closed);
    };
  }
  // A browser lets sound start only from a gesture.
  addEventListener("click", () => (audio ??= new AudioContext()).resume(), { capture: true });
}

/** `always` is for calibration, whose wearer cannot see the screen. */
export function cue(name, { always = false } = {}) {
  if (always || element("sound").checked) sound(CUES[name]);
  if (always || element("vibration").checked) buzz(CUES[name]);
}

function sound({ notesHz }) {
  if (!audio) return;
  notesHz.forEach((frequency, n) => {
    const startS = audio.currentTime + n * NOTE_S;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setTargetAtTime(0.4, startS, 0.005);
    volume.gain.setTargetAtTime(0, startS + NOTE_S / 3, NOTE_S / 3);
    tone.connect(volume).connect(audio.destination);
    tone.start(startS);
    tone.stop(startS + 3 * NOTE_S);
  });
}

function buzz({ buzzMs }) {
  navigator.vibrate?.(buzzMs);
}

function load() {
  try {
    const stored = JSON.parse(localStorage.getItem(STORAGE_KEY));
    return stored?.format === STORAGE_FORMAT ? stored : {};
  } catch {
    return {};
  }
}

function save() {
  const choices = Object.fromEntries(SWITCHES.map((name) => [name, element(name).checked]));
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ format: STORAGE_FORMAT, ...choices }));
  } catch {
    // Storage is blocked, so the choice lasts until the page is closed.
  }
}
