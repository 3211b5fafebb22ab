import assert from "node:assert/strict";
import test from "node:test";

import { keeper } from "../../dpui/work/browser.js";

class Storage extends Map {
  room = Infinity;
  getItem = (key) => this.get(key) ?? null;
  removeItem = (key) => this.delete(key);
  setItem(key, text) {
    if (text.length > this.room) throw new Error("QuotaExceededError");
    this.set(key, text);
  }
}

/** A tab: `hear` takes the server's data, and `news` holds what was sent back. */
function tab(localStorage = new Storage(), sessionStorage = new Storage(), prefix = "app:") {
  const [news, opened] = [[], []];
  const location = { pathname: "/plant", replace: (address) => opened.push(address) };
  const [app, observers] = [{ getAttribute: () => app.state }, new Set()];
  class MutationObserver {
    constructor(callback) {
      this.observe = () => observers.add(callback);
      this.disconnect = () => observers.delete(callback);
    }
  }
  const parts = { localStorage, sessionStorage, location, MutationObserver, document: { querySelector: () => app } };
  const browser = Object.assign(new EventTarget(), parts);
  const render = keeper(browser);
  const hear = (data) =>
    render({ data: { prefix, writes: {}, refused: [], ...data }, setTriggerValue: (_, value) => news.push(value) });
  return {
    browser,
    news,
    opened,
    hear,
    write: (name, text, id = text) => hear({ writes: { [name]: { id, text } } }),
    ask: () => (hear({ asking: true }), news.at(-1)),
    notice: (key, newValue) => browser.dispatchEvent(Object.assign(new Event("storage"), { key, newValue })),
    connection: (state) => ((app.state = state), observers.forEach((callback) => callback())),
    reloaded: () => tab(localStorage, sessionStorage, prefix),
    another: (other = prefix) => tab(localStorage, new Storage(), other),
  };
}

test("a first visit finds nothing and stores nothing", () => {
  const first = tab();
  assert.deepEqual(first.ask(), { work: null, pins: null });
  assert.equal(first.browser.localStorage.size + first.browser.sessionStorage.size, 0);
});

test("each tab gets its own scenario back, and a new one the latest", () => {
  const first = tab();
  first.write("work", "one");
  const [idle, second] = [first.another(), first.another()];
  idle.ask();
  second.write("work", "two");
  const found = [first.reloaded(), idle.reloaded(), second.reloaded(), first.another()].map((each) => each.ask().work);
  assert.deepEqual(found, ["one", "one", "two", "two"]);
});

test("dashboards under different base paths keep apart", () => {
  const first = tab();
  first.write("work", "one");
  assert.equal(first.another("other:").ask().work, null);
});

test("pins from another tab are passed on once, and a repeated write does not undo them", () => {
  const first = tab();
  first.write("pins", "a");
  first.another().write("pins", "a b");
  first.write("pins", "a");
  first.notice("app:pins", "a b");
  first.notice("app:work", "the other tab's scenario");
  first.notice("theme", null);
  assert.deepEqual(first.news, [{ work: null, pins: "a b" }]);
  assert.deepEqual(first.opened, []);
  assert.equal(first.reloaded().ask().pins, "a b");
});

test("the records are offered once when the connection is back", () => {
  const first = tab();
  first.write("work", "one");
  first.write("work", "two");
  ["PINGING_SERVER", "CONNECTING", "CONNECTED"].forEach(first.connection);
  assert.deepEqual(first.news, [{ work: "two", pins: null }]);
});

test("a full storage is reported, and so is its recovery", () => {
  const first = tab();
  first.browser.localStorage.room = 3;
  first.write("work", "too long");
  first.hear({ writes: { work: { id: "next", text: "ok" } }, refused: ["work"] });
  assert.deepEqual(first.news, [{ refused: ["work"] }, { refused: [] }]);
});

test("a browser that forbids storage still answers", () => {
  const first = tab();
  Object.defineProperty(first.browser, "localStorage", { get: () => assert.fail("SecurityError") });
  assert.deepEqual(first.ask(), { refused: ["work", "pins"] });
});

test("forgetting reaches open tabs and closed ones", () => {
  const first = tab();
  const [open, closed] = [first.another(), first.another()];
  [first, open, closed].forEach((each) => each.write("work", "secret"));
  first.write("pins", "secret");
  first.hear({ forget: true });
  open.notice("app:work", null);
  assert.deepEqual([first.opened, open.opened], [["/plant"], ["/plant"]]);
  assert.deepEqual(closed.reloaded().ask(), { work: null, pins: null });
  for (const { browser } of [first, open, closed]) {
    assert.equal(browser.localStorage.size + browser.sessionStorage.size, 0);
  }
});
