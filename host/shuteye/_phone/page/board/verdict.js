// What the large display says. "closed" needs a live link, no fault and a fresh, good decision.

const DOUBTS = {
  settling: "Settling. Keep still for a moment.",
  noisy: "Too much noise. Relax the jaw and keep still.",
  flat: "The signal is flat. Check the leads.",
  lost: "The board is missing samples.",
  railed: "Out of range. Check the electrodes’ contact.",
  disconnected: "An electrode is off. Check each one.",
};

const poor = (reason) => ({ state: "poor", title: "Poor signal", reason });

export function verdict({ phase, status, decision, awaitsFirstDecision }) {
  if (phase === "connecting") {
    return { state: "offline", title: "Connecting", reason: "If asked to pair, accept." };
  }
  if (phase !== "live") {
    return {
      state: "offline",
      title: "Link lost",
      reason: "Reconnecting. Is the board on and near?",
    };
  }
  if (status.fault) return poor(`Board fault: ${status.fault}`);
  if (!decision)
    return poor(awaitsFirstDecision ? DOUBTS.settling : "The board has stopped deciding.");
  if (decision.state === "unknown" || decision.quality !== "good") {
    return poor(DOUBTS[decision.quality] ?? DOUBTS.settling);
  }
  return { state: decision.state, title: `Eyes ${decision.state}`, reason: "Good signal" };
}
