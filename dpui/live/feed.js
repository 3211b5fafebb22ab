// Collects the frames as the server solves them, and asks again until there are no more.
import { store } from "./store.js";

// Each answer can move the axes, which should not flicker.
const LEAST_PAUSE_MS = 700;
const RETRY_MS = 3000;
// Longer than any control waits before it reports a change.
const QUIET_MS = 600;
const INPUTS = ["pointerup", "click", "keydown", "keyup"];
const RUNNING = '[data-test-script-state="running"], [data-test-script-state="rerunRequested"]';

/**
 * A request repeats every control's value, so during a run it could take back an Undo. And Streamlit sends a change
 * that falls in the same instant along with it, which then reruns this fragment in place of the page.
 */
export function mayAsk(page, sinceInput) {
  return sinceInput > QUIET_MS && !page.querySelector(RUNNING);
}

function watchInput(shared) {
  if (shared.inputAt !== undefined) return;
  shared.inputAt = 0;
  for (const name of INPUTS) addEventListener(name, () => (shared.inputAt = performance.now()), true);
}

/** The milliseconds until the next request, or null if nothing is left to ask for. */
export function take(shared, data) {
  Object.assign(shared.frames, data.frames);
  Object.assign(shared.extras, data.extras);
  shared.axes = data.axes;
  shared.busy = data.pause !== null;
  // A message can be lost with a connection, or replaced before it is drawn.
  if (data.ready.some((position) => !shared.frames[position])) return 0;
  if (data.answered.some((key) => !(key in shared.extras))) return 0;
  return shared.busy ? Math.max(1000 * data.pause, LEAST_PAUSE_MS) : null;
}

export default function feed({ data, setTriggerValue }) {
  const shared = store(data.id);
  const pause = take(shared, data);
  shared.redraw?.();
  watchInput(shared);
  const ask = () => {
    if (!mayAsk(document, performance.now() - shared.inputAt)) {
      shared.timer = setTimeout(ask, QUIET_MS);
      return;
    }
    // A hidden tab lets its solving lapse. An answer replaces this timer; without one, the question is put again.
    const have = [...Object.keys(shared.frames).map(Number), ...Object.keys(shared.extras)];
    if (!document.hidden) setTriggerValue("want", { id: data.id, have });
    shared.timer = setTimeout(ask, Math.max(2 * pause, RETRY_MS));
  };
  clearTimeout(shared.timer);
  if (pause !== null) shared.timer = setTimeout(ask, pause);
  return () => clearTimeout(shared.timer);
}
