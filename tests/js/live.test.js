// What the live view decides. How it draws is tested in Chromium, by tests/browser/test_explore.py.
import assert from "node:assert/strict";
import test from "node:test";

import { merged } from "../../dpcore/exports/live/answers.js";
import { csv, description, height, outline } from "../../dpcore/exports/live/chart.js";
import { points } from "../../dpcore/exports/live/curves.js";
import { write } from "../../dpcore/exports/live/elements.js";
import { gaps } from "../../dpcore/exports/live/view.js";
import "../../dpcore/exports/report.js";
import { mayAsk, take } from "../../dpui/live/feed.js";
import { follows } from "../../dpui/live/host.js";
import { store } from "../../dpui/live/store.js";

const chart = (values, texts) => ({
  title: "Noise",
  hint: "",
  unit: "Standard deviation (m)",
  labels: ["a", "=b"],
  series: [{ kind: "bar", name: "Noise", values, texts }],
  hatched: [false, true],
  blank: "",
  cells: ["Noise", '"m, squared"', "a", "'=b"],
});

test("a value's height follows the axis, and stays on it", () => {
  const [linear, log] = [{ low: 0, high: 4 }, { low: 0.01, high: 100, log: true }];
  assert.deepEqual([null, 0, 1, 4, 9].map((value) => height(value, linear)), [0, 0, 25, 100, 100]);
  assert.deepEqual([0, 0.001, 1, 100].map((value) => Math.round(height(value, log))), [0, 0, 50, 100]);
});

test("a curve follows both axes, and no noise has no curve", () => {
  const scales = { across: { low: 1, high: 100, log: true }, up: { low: 0.01, high: 1, log: true } };
  assert.equal(points([1, 100], [1, 0.001], scales), "0,0 100,100");
  assert.equal(points([1, 100], [0, 0], scales), "");
});

test("a chart is described with every figure", () => {
  assert.equal(
    description(chart([0.123, 2], ["0.13", "2"])),
    "Noise. Standard deviation (m). a: noise 0.13. =b: noise 2, at its limit.",
  );
  assert.equal(description({ ...chart([0, 0], ["0", "0"]), blank: "None is added." }), "Noise. None is added.");
});

test("a CSV file has every digit, and only words that Python made safe", () => {
  const lines = csv(chart([0.123456789, null], []), ["chart", "y"]).split("\r\n");
  const rows = ['Noise,Noise,,a,"m, squared",0.123456789,', 'Noise,Noise,,\'=b,"m, squared",,'];
  assert.deepEqual(lines, ["\ufeffchart,y", ...rows, ""]);
});

test("a chart is built anew for another axis, and not for other figures", () => {
  const form = outline(chart([1, 2], []), { high: 3 });
  assert.equal(outline(chart([2, 3], []), { high: 3 }), form);
  assert.notEqual(outline(chart([1, 2], []), { high: 4 }), form);
});

test("later answers are added without changing the frame", () => {
  const own = [{ question: "Cost?", lines: ["much"] }];
  const extras = [{ question: "Cost?", lines: ["less"] }, { question: "Wrong?", lines: [] }];
  assert.deepEqual(merged(own, extras), [{ question: "Cost?", lines: ["much", "less"] }, extras[1]]);
  assert.deepEqual(own[0].lines, ["much"]);
});

test("the track marks the stops that have no design", () => {
  assert.equal(
    gaps(3, { 0: { verdict: "yes" }, 2: { status: "Out of reach" } }),
    "linear-gradient(to right, transparent 0.0% 25.0%, var(--dp-gap) 25.0% 75.0%, var(--dp-gap) 75.0% 100.0%)",
  );
});

test("the same words are not written twice", () => {
  write(Object.freeze({ textContent: "same" }), "same");
  assert.throws(() => write(Object.freeze({ textContent: "same" }), "other"));
});

test("another slider's frames are dropped", () => {
  const browser = {};
  store("one", browser).frames[3] = "frame";
  assert.deepEqual(store("one", browser).frames, { 3: "frame" });
  assert.deepEqual(store("two", browser).frames, {});
});

test("the feed asks again while stops are being solved, and at once for one that was lost", () => {
  const shared = store("one", {});
  assert.equal(take(shared, { frames: { 1: {} }, ready: [1], answered: [], pause: 4 }), 4000);
  assert.equal(take(shared, { frames: { 3: {} }, ready: [1, 2, 3], answered: [], pause: null }), 0);
  assert.equal(take(shared, { frames: { 2: {} }, ready: [1, 2, 3], answered: [], pause: null }), null);
});

test("the feed waits for a run to end, and for a control's change to be sent", () => {
  const page = (state) => ({ querySelector: (selector) => selector.includes(`"${state}"`) });
  assert.ok(mayAsk(page("notRunning"), 5000));
  assert.equal(mayAsk(page("notRunning"), 400), false);
  assert.equal(mayAsk(page("running"), 5000), false);
  assert.equal(mayAsk(page("rerunRequested"), 5000), false);
});

test("the slider does not jump back while its move is on the way to the server", () => {
  const [data, move] = [{ deck: { id: "one" }, heard: "first" }, { id: "one", token: "second", at: 0 }];
  assert.equal(follows(data, move, 100), false);
  assert.ok(follows(data, null, 100));
  assert.ok(follows({ ...data, heard: "second" }, move, 100));
  assert.ok(follows({ ...data, deck: { id: "two" } }, move, 100));
  assert.ok(follows(data, move, 60_000));
});
