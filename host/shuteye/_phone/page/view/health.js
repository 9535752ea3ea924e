// The battery, the losses, and any warning from the board.

import { figure, sentence, setText } from "./dom.js";

const LOW_BATTERY_V = 3.5; // for one lithium cell

export function showHealth({ phase, status, info }, { received, lost, gaps }) {
  const volts = phase === "live" ? status.battery_v : undefined;
  const measured = Number.isFinite(volts);
  setText("battery", measured ? `${figure(volts, 2)} V` : "–");
  if (measured) setText("battery-note", volts < LOW_BATTERY_V ? "Low: charge soon" : "Fine");
  else setText("battery-note", volts === null ? "Not measured" : "Unknown");

  const percent = (100 * lost) / (lost + received);
  const share = percent < 0.1 ? "<0.1" : figure(percent, 1);
  setText("lost", figure(lost));
  const summary = lost ? `${share} %, ${figure(gaps)} gap${gaps > 1 ? "s" : ""}` : "No gaps";
  setText("lost-note", phase === "reconnecting" ? "Before this gap" : summary);

  setText("board-warning", info?.warning ? sentence(String(info.warning)) : "");
}
