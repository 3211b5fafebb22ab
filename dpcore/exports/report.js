// A report has no server, so it holds every frame.
import { liveView } from "./live/view.js";

function start(page) {
  const { present, printAxes, ...known } = JSON.parse(page.getElementById("frames").textContent);
  const view = liveView(page.getElementById("live"));
  view.show(known, present);
  // Paper shows one stop, so its bars can fill their charts.
  addEventListener("beforeprint", () => view.show({ ...known, axes: printAxes[view.position()] }));
  addEventListener("afterprint", () => view.show(known));
}

if (globalThis.document) start(document);
