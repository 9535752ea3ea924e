// The battery, the losses, and any warning from the board.

/** @import { Connection } from "../board/connection.js" */
/** @import { Timeline } from "../signal/timeline.js" */
import { setText } from "./dom.js";
import { counted, figure, sentence } from "./words.js";

// For one lithium cell, as on the board.
const NO_CELL_V = 2; // no cell this low could be running it
const LOW_V = 3.5;
const RECOVERED_V = 3.6;

/** @type {(volts: unknown, wasLow?: boolean) => boolean} */
export const isBatteryLow = (volts, wasLow) =>
  typeof volts === "number" && volts > NO_CELL_V && volts < (wasLow ? RECOVERED_V : LOW_V);

/**
 * @param {Connection} connection
 * @param {Timeline} timeline
 */
export function showHealth({ phase, status, info }, { received, lost, gaps }) {
  const volts = phase === "live" ? status.battery_v : undefined;
  const measured = typeof volts === "number";
  setText("battery", measured ? `${figure(volts, 2)} V` : "–");
  if (isBatteryLow(volts)) setText("battery-note", "Low: charge soon");
  else if (measured) setText("battery-note", volts > NO_CELL_V ? "Fine" : "No cell");
  else setText("battery-note", volts === null ? "Not measured" : "Unknown");

  const percent = (100 * lost) / (lost + received);
  const share = percent < 0.1 ? "<0.1" : figure(percent, 1);
  setText("lost", figure(lost));
  const summary = lost ? `${share} %, ${counted(gaps, "gap")}` : "No gaps";
  setText("lost-note", phase === "reconnecting" ? "Before this gap" : summary);

  setText("board-warning", sentence(info?.warning));
}
