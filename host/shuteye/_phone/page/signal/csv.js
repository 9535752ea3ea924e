// A recording as shuteye's CSV, format 1: see docs/developers/file-formats.md.

/** @import { Recording } from "./recordings.js" */
import { pause } from "../board/clock.js";
import { DECISION_LIFE_S } from "../board/connection.js";
import { STATES } from "../board/protocol.js";
import { BLOCK_ROWS, MISSING, MISSING_ESTIMATED, UNDECIDED } from "./recordings.js";

const BLOCKS_BETWEEN_RESTS = 20;

/**
 * Rests now and then, so that the display and the lease go on while hours are written.
 * @param {Recording} recording
 */
export async function toCsv(recording) {
  const parts = [new Blob([header(recording)])];
  for await (const text of textOfBlocks(recording)) {
    parts.push(new Blob([text]));
    if (parts.length % BLOCKS_BETWEEN_RESTS === 0) await pause(0);
  }
  return new Blob(parts, { type: "text/csv" });
}

/**
 * ISO 8601 in local time, with no zone.
 * @param {Date} date
 */
export function localTime(date) {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}

/** @param {Recording} recording */
function header({ facts: { info, measuredRateHz }, rateHz, start, uvPerCount }) {
  const lines = {
    rate_hz: rateHz,
    measured_rate_hz: measuredRateHz?.toFixed?.(3) ?? "unknown",
    start: localTime(start),
    uv_per_count: uvPerCount,
    gain: info.settings.gain,
    detector_channel: info.settings.channel,
    site: info.settings.forehead_channel ? "back" : (info.settings.site ?? "any"),
    board: info.board,
    firmware: info.firmware,
  };
  return [
    "# shuteye recording, format 1",
    ...Object.entries(lines).map(([key, value]) => `# ${key}: ${plain(value)}`),
    `time_s,ch${plain(info.settings.channel)}_uv,state,alpha_uv2,marker\n`,
  ].join("\n");
}

/**
 * With nothing that would start a new cell or line in a spreadsheet.
 * @param {unknown} value
 */
const plain = (value) => String(value).replace(/[,;"\p{C}\p{Z}]/gu, " ");

/** @param {Recording} recording */
async function* textOfBlocks(recording) {
  const { firstBlock, rateHz, uvPerCount } = recording;
  const rows = recording.facts.rows - recording.facts.firstRow;
  let decision = "";
  let expiresAtRow = 0;
  for (let row = 0; row < rows; ) {
    const { counts, states, alphasUv2 } = await recording.block(firstBlock + row / BLOCK_ROWS);
    let text = "";
    for (let n = 0; n < BLOCK_ROWS && row < rows; n++, row++) {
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
