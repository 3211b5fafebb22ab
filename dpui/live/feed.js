// Collects the frames as the server solves them, and asks again until there are no more.
import { store } from "./store.js";

// Each answer can move the axes, which should not flicker.
const LEAST_PAUSE_MS = 700;
const RETRY_MS = 3000;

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
  const ask = () => {
    // A hidden tab lets its solving lapse. An answer replaces this timer; without one, the question is put again.
    const have = [...Object.keys(shared.frames).map(Number), ...Object.keys(shared.extras)];
    if (!document.hidden) setTriggerValue("want", { id: data.id, have });
    shared.timer = setTimeout(ask, Math.max(2 * pause, RETRY_MS));
  };
  clearTimeout(shared.timer);
  if (pause !== null) shared.timer = setTimeout(ask, pause);
  return () => clearTimeout(shared.timer);
}
