// What the view and the feed have been sent. They are two components, so it hangs on the window.

export function store(id, browser = globalThis) {
  const shared = (browser.dpLive ??= {});
  if (shared.id !== id) Object.assign(shared, { id, frames: {}, extras: {}, axes: {}, busy: true });
  return shared;
}
