// Sounds, vibrations and speech. Each cue differs from the rest in rhythm as well as in pitch.

import { element, input } from "../view/dom.js";
import { Note } from "../view/notes.js";

/** @typedef {{ meaning: string, notesHz: number[], noteS: number, buzzMs: number[] }} Cue */
/** @typedef {keyof typeof CUES} CueName */

/** @type {(meaning: string, notesHz: number[], noteS: number, buzzMs: number[]) => Cue} */
const tune = (meaning, notesHz, noteS, buzzMs) => ({ meaning, notesHz, noteS, buzzMs });

export const CUES = {
  open: tune("Eyes open", [880], 0.16, [80, 80, 80]),
  closed: tune("Eyes closed", [660, 440], 0.16, [350]),
  again: tune("One closing of two", [988, 740, 988], 0.09, [150, 60, 150]),
  switchOn: tune("Switch on", [1175, 1568], 0.06, [40]),
  switchOff: tune("Switch off", [1568, 1175, 784], 0.06, [40, 200, 40]),
  timer: tune("Timer", [1047, 1319, 1047, 1319, 1047, 1319], 0.12, [500, 150, 500, 150, 500]),
  ready: tune("Signal is good", [523, 784], 0.1, [80, 80, 250]),
  doubt: tune("Poor signal", [294, 294, 294], 0.16, [60, 60, 60, 60, 60, 60, 60]),
  contact: tune("Electrode off", [494, 349, 494, 349], 0.22, [250, 80, 60, 80, 250, 80, 60]),
  lost: tune("Link lost", [784, 523, 330, 262], 0.3, [900]),
  battery: tune("Battery low", [392, 392], 0.45, [400, 400, 400]),
  finished: tune("Success", [523, 659, 784, 1047], 0.16, [200, 100, 200, 100, 400]),
  failed: tune("Failure", [370, 349, 262], 0.4, [600, 100, 100, 100, 100]),
  stopped: tune("Stopped", [440], 0.6, [250, 80, 80]),
};

const SWITCHES = { sound: true, speech: true, eyes: true, vibration: false };
const LONGEST_WAIT_S = 1.5; // behind other cues; any later, and it would mislead

const choices = new Note("cues", /** @type {Record<string, boolean>} */ (SWITCHES));
/** @type {AudioContext | null} */
let audio = null;
let quietAtS = 0;
let interruptions = 0;

export function setUpCues() {
  element("vibration-row").hidden = !navigator.vibrate;
  element("speech-row").hidden = !window.speechSynthesis;
  for (const name of Object.keys(SWITCHES)) {
    input(name).checked = choices.value[name] === true;
    input(name).onchange = () => {
      choices.update({ [name]: input(name).checked });
      if (input(name).checked) cue("closed", name === "speech" ? CUES.closed.meaning : "");
    };
  }
  // A browser lets sound start only from a gesture.
  for (const gesture of ["click", "keydown"]) addEventListener(gesture, wakeAudio, true);
}

/** As after a reload that reconnects by itself. */
export const soundAwaitsGesture = () => choices.value.sound && !audio;

export const eyesAreCued = () => choices.value.eyes;

/**
 * `insist` is for a wearer who is being guided, or has set the timer: it sounds and vibrates
 * whatever the switches say. `interrupt` cuts short what is being said.
 * @param {CueName} name
 * @param {string} words
 */
export function cue(name, words = "", { insist = false, interrupt = false } = {}) {
  const { sound, speech, vibration } = choices.value;
  if (insist || vibration) navigator.vibrate?.(CUES[name].buzzMs);
  if (interrupt) hush();
  if (!(insist || sound)) return;
  const endsInS = play(CUES[name]);
  const before = interruptions;
  if (speech && words) setTimeout(() => before === interruptions && say(words), 1000 * endsInS);
}

export function hush() {
  interruptions += 1;
  window.speechSynthesis?.cancel();
}

function wakeAudio() {
  audio ??= new AudioContext();
  audio.resume();
}

/**
 * Gives the seconds until it ends.
 * @param {Cue} tune
 */
function play({ notesHz, noteS }) {
  if (!audio) return 0;
  const nowS = audio.currentTime;
  let startS = quietAtS > nowS && quietAtS < nowS + LONGEST_WAIT_S ? quietAtS : nowS;
  for (const frequency of notesHz) {
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setTargetAtTime(0.4, startS, 0.005);
    volume.gain.setTargetAtTime(0, startS + noteS / 3, noteS / 3);
    tone.connect(volume).connect(audio.destination);
    tone.start(startS);
    tone.stop(startS + 3 * noteS);
    startS += noteS;
  }
  quietAtS = startS + 0.1;
  return startS - nowS;
}

/** @param {string} words */
function say(words) {
  if (!window.speechSynthesis) return;
  if (speechSynthesis.pending) speechSynthesis.cancel(); // so that it never falls far behind
  const utterance = new SpeechSynthesisUtterance(words);
  utterance.lang = "en";
  // Some voices are made on their maker's server, and so need the internet.
  const voices = speechSynthesis.getVoices();
  utterance.voice = voices.find((each) => each.localService && each.lang.startsWith("en")) ?? null;
  speechSynthesis.speak(utterance);
}
