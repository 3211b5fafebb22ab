// A report has no server, so it holds every frame.
import { liveView } from "./live/view.js";

export function start(page) {
  const { present, ...known } = JSON.parse(page.getElementById("frames").textContent);
  liveView(page.getElementById("live")).show(known, present);
}

if (globalThis.document) start(document);
