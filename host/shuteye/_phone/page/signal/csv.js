// A recording as shuteye's CSV, format 1: see docs/streaming.md.

import { DECISION_LIFE_S } from "../board/connection.js";
import { STATES } from "../board/protocol.js";
import { BLOCK_ROWS, MISSING, MISSING_ESTIMATED, UNDECIDED } from "./recordings.js";

const BLOCKS_BETWEEN_RESTS = 20;

/** Rests now and then, so that the display and the lease go on while an hour is written. */
export async function toCsv(recording) {
  const parts = [header(recording)];
  for (const text of textOfBlocks(recording)) {
    parts.push(new Blob([text]));
    if (parts.length % BLOCKS_BETWEEN_RESTS === 0) await new Promise((go) => setTimeout(go));
  }
  return new Blob(parts, { type: "text/csv" });
}

/** ISO 8601 in local time, with no zone. */
export function localTime(date) {
  return new Date(date - date.getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}

function header({ info, rateHz, measuredRateHz, start, uvPerCount }) {
  const facts = {
    rate_hz: rateHz,
    measured_rate_hz: measuredRateHz?.toFixed?.(3) ?? "unknown",
    start: localTime(start),
    uv_per_count: uvPerCount,
    gain: info.settings.gain,
    detector_channel: info.settings.channel,
    board: info.board,
    firmware: info.firmware,
  };
  return [
    "# shuteye recording, format 1",
    ...Object.entries(facts).map(([key, value]) => `# ${key}: ${plain(value)}`),
    `time_s,ch${plain(info.settings.channel)}_uv,state,alpha_uv2,marker\n`,
  ].join("\n");
}

/** With nothing that would start a new cell or line in a spreadsheet. */
const plain = (value) => String(value).replace(/[,;"\p{C}\p{Z}]/gu, " ");

function* textOfBlocks({ blocks, rows, firstRow, rateHz, uvPerCount }) {
  let row = 0;
  let decision = "";
  let expiresAtRow = 0;
  for (const { counts, states, alphasUv2 } of [...blocks]) {
    let text = "";
    for (let n = 0; n < BLOCK_ROWS && row < rows - firstRow; n++, row++) {
      if (counts[n] === MISSING_ESTIMATED) expiresAtRow = 0;
      if (states[n] !== UNDECIDED) {
        const alpha = Number.isFinite(alphasUv2[n]) ? Number(alphasUv2[n].toPrecision(6)) : "";
        decision = `${STATES[states[n]]},${alpha}`;
        expiresAtRow = row + DECISION_LIFE_S * rateHz;
      }
      text += `${(row / rateHz).toFixed(3)},`;
      if (counts[n] === MISSING) text += ",,,\n";
      else if (counts[n] === MISSING_ESTIMATED) text += ",,,gap length estimated\n";
      else
        text += `${(counts[n] * uvPerCount).toFixed(4)},${row < expiresAtRow ? decision : "unknown,"},\n`;
    }
    yield text;
  }
}
