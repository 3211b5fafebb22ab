// The live view inside the dashboard: it tells the server of a release, and otherwise follows the server's level.
import { liveView } from "../../dpcore/exports/live/view.js";
import { store } from "./store.js";

// A move that the server has not confirmed by then was lost, as with a dropped connection.
const PATIENCE_MS = 5000;

/** Whether the server's level counts. It does not while a later move is still on its way there. */
export function follows(data, move, now) {
  return !move || move.id !== data.deck.id || move.token === data.heard || now - move.at > PATIENCE_MS;
}

function mount(parent) {
  const host = {};
  const root = parent.appendChild(document.createElement("div"));
  const view = liveView(root, {
    release(position) {
      const { deck, present } = host.data;
      if (position === (host.move?.position ?? present)) return;
      const token = Math.random().toString(36).slice(2);
      host.move = { id: deck.id, position, token, at: performance.now() };
      // As state, unlike a trigger, it still arrives if the visitor leaves for another page at once.
      host.keep("move", { level: deck.levels[position], token });
      host.draw();
    },
    act: (request) => host.send("act", request),
  });
  host.draw = (position) => {
    const { deck, present, frame, words, meanwhile } = host.data;
    const shared = globalThis.dpLive;
    const { frames, extras, axes } = shared.id === deck.id ? shared : { frames: {}, extras: {}, axes: host.data.axes };
    const solving = host.move ? { [host.move.position]: { status: words.solving } } : {};
    const all = { ...solving, ...frames, [present]: frame };
    view.show({ deck, frames: all, extras, axes, meanwhile, waiting: words.unsolved }, position);
    root.dataset.solving = Boolean(shared.busy);
  };
  return host;
}

export default function live({ data, parentElement, setStateValue, setTriggerValue }) {
  const host = (parentElement.dpHost ??= mount(parentElement));
  const shared = Object.assign(store(data.deck.id), { axes: data.axes, redraw: () => host.draw() });
  // Where stops are solved one by one, a drag can then pass over those that were.
  if (data.frame.verdict && !data.frame.axes) shared.frames[data.present] = data.frame;
  Object.assign(host, { data, keep: setStateValue, send: setTriggerValue });
  if (follows(data, host.move, performance.now())) host.move = null;
  host.draw(host.move ? undefined : data.present);
  return () => (shared.redraw = null);
}
