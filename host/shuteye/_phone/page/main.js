// Moves between the welcome screen and the live one.

import { BluetoothLink } from "./links/bluetooth.js";
import { DemoLink } from "./links/demo.js";
import { SerialLink } from "./links/serial.js";
import { Recordings } from "./signal/recordings.js";
import { keepAwake } from "./view/awake.js";
import { setUpCues } from "./view/cues.js";
import { element, setText } from "./view/dom.js";
import { Downloads } from "./view/downloads.js";
import { LiveScreen } from "./view/live.js";
import { explainChooser, offerLinks } from "./view/welcome.js";

const DRAW_MS = 125;

const recordings = new Recordings();
const downloads = new Downloads(recordings);
let live = null;

async function connect(chooseLink, button) {
  setText("problem", "");
  const link = await chooseLink().catch((error) => setText("problem", explainChooser(error)));
  if (!link || live) return;
  show(new LiveScreen(link, recordings));
  element("verdict").focus();
  const problem = await live.connection.run().catch((error) => error.message);
  show(null);
  button.focus();
  setText("problem", problem ?? "");
}

function show(screen) {
  live = screen;
  element("welcome").hidden = Boolean(live);
  for (const part of document.querySelectorAll(".live")) part.hidden = !live;
  keepAwake(Boolean(live));
  draw();
  scrollTo(0, 0);
}

function draw() {
  live?.draw();
  downloads.draw();
}

async function keepForOffline() {
  await navigator.serviceWorker.register("offline.js");
  await navigator.serviceWorker.ready;
  setText("offline", "Ready to work offline.");
}

const CHOOSERS = {
  "use-bluetooth": BluetoothLink.choose,
  "use-serial": SerialLink.choose,
  "use-demo": async () => new DemoLink(),
};
for (const [id, chooseLink] of Object.entries(CHOOSERS)) {
  element(id).onclick = () => connect(chooseLink, element(id));
}
offerLinks();
setUpCues();
new IntersectionObserver(
  (changes) =>
    element("glance").classList.toggle("needed", changes.at(-1).boundingClientRect.top < 0),
  { threshold: 1 },
).observe(element("state"));
setInterval(draw, DRAW_MS);
document.addEventListener("visibilitychange", draw);
keepForOffline().catch(() => {}); // the page works without, and then does not claim to be kept
