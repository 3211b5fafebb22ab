// The slider, and the frame of the stop that it stands on. No figure is ever worked out or interpolated here.
import { merged, showAnswers } from "./answers.js";
import { chartCard, outline } from "./chart.js";
import { curveCard } from "./curves.js";
import { assign, element, write } from "./elements.js";

// A run of key presses is one move.
const KEY_PAUSE_MS = 350;

/** A gradient that marks the stretches of the track whose stops have no frame yet. */
export function gaps(count, frames) {
  const edge = (position) => `${Math.min(Math.max((100 * (position - 0.5)) / (count - 1), 0), 100).toFixed(1)}%`;
  const parts = Array.from({ length: count }, (_, position) => {
    const colour = frames[position]?.verdict ? "transparent" : "var(--dp-gap)";
    return `${colour} ${edge(position)} ${edge(position + 1)}`;
  });
  return `linear-gradient(to right, ${parts.join(", ")})`;
}

function skeleton(root) {
  const input = assign(element("input"), { type: "range", role: "slider", min: 0, step: 1, id: "dp-level" });
  const made = {
    input: assign(input, { "aria-describedby": "dp-help" }),
    label: assign(element("label"), { for: "dp-level" }),
    value: element("b", "dp-value"),
    help: assign(element("span", "dp-help"), { id: "dp-help" }),
    ends: [element("span"), element("span")],
    verdict: assign(element("p", "dp-verdict"), { role: "status" }),
    answers: element("div", "dp-answers"),
    charts: element("div", "dp-charts"),
    notes: element("ul", "dp-notes"),
  };
  const ends = element("div", "dp-ends-of", made.ends[0], made.help, made.ends[1]);
  made.slider = element("div", "dp-slider", element("div", "dp-level", made.label, made.value), input, ends);
  root.classList.add("dp-live");
  root.replaceChildren(made.slider, made.verdict, element("div", "dp-body", made.charts, made.answers), made.notes);
  return made;
}

/** `release(position)` hears where the slider was let go, and `act(name)` of a button. Both are optional. */
export function liveView(root, { release, act } = {}) {
  const { input, label, value, help, ends, slider, verdict, answers, charts, notes } = skeleton(root);
  const cards = new Map();
  let [known, axes, held, timer, width] = [{ frames: {} }, {}, false, null, 0];

  function showCharts(frame) {
    const shown = frame.charts.map((chart) => {
      const axis = (frame.axes ?? axes)[chart.key];
      const form = outline(chart, axis);
      if (cards.get(chart.key)?.form !== form) {
        cards.set(chart.key, { form, ...(chart.scales ? curveCard : chartCard)(chart, axis, known.deck.columns) });
      }
      cards.get(chart.key).show(chart);
      return cards.get(chart.key).card;
    });
    const same = shown.length === charts.children.length && shown.every((card, at) => card === charts.children[at]);
    if (!same) charts.replaceChildren(...shown);
  }

  function draw() {
    const position = input.valueAsNumber;
    const { deck, frames, extras = {}, meanwhile, waiting = "" } = known;
    const frame = frames[position] ?? { status: waiting };
    const text = deck.texts[position];
    write(value, text);
    assign(input, { "aria-valuetext": text });
    input.style.setProperty("--dp-filled", position / Math.max(deck.levels.length - 1, 1));
    write(verdict, frame.verdict ?? frame.status);
    // A stop with no design keeps the cards in their places, and empties them.
    root.classList.toggle("dp-empty", !frame.verdict);
    root.dataset.level = frame.level ?? "";
    if (!frame.verdict) return;
    if (!held) axes = known.axes;
    // The last good design is not this stop's, so what was worked out for the stop does not go with it.
    const later = frame.axes ? [] : [extras[`offer ${position}`], extras[`stress ${position}`] ?? meanwhile];
    showAnswers(answers, merged(frame.answers, later.filter(Boolean)), act);
    showCharts(frame);
    while (notes.children.length > frame.notes.length) notes.lastChild.remove();
    frame.notes.forEach((note, at) => write(notes.children[at] ?? notes.appendChild(element("li")), note));
  }

  /** Room for the longest verdict, so that the charts beneath it stay where they are. */
  function reserve() {
    const texts = Object.values(known.frames).map((frame) => frame.verdict ?? "");
    const probe = element("p", "dp-verdict", texts.reduce((a, b) => (b.length > a.length ? b : a), ""));
    verdict.after(probe);
    verdict.style.setProperty("--dp-room", `${probe.offsetHeight}px`);
    probe.remove();
  }

  function letGo() {
    if (!held && timer === null) return;
    clearTimeout(timer);
    [held, timer] = [false, null];
    release?.(input.valueAsNumber);
    reserve();
    draw();
  }

  input.oninput = () => {
    clearTimeout(timer);
    timer = held ? null : setTimeout(letGo, KEY_PAUSE_MS);
    draw();
  };
  input.onpointerdown = () => (held = true);
  input.onpointerup = input.onpointercancel = input.onblur = letGo;
  new ResizeObserver(([{ contentRect }]) => {
    if (width !== (width = contentRect.width)) requestAnimationFrame(reserve);
  }).observe(root);

  return {
    position: () => input.valueAsNumber,
    /** Take what is known: `deck`, `frames` by position, `extras`, `axes`, and the words for what is missing. */
    show(next, position) {
      const moving = (held || timer !== null) && next.deck.id !== undefined && next.deck.id === known.deck?.id;
      const { deck } = (known = next);
      write(label, deck.label);
      write(help, deck.help);
      deck.ends.forEach((end, side) => write(ends[side], side ? `${end} →` : `← ${end}`));
      slider.hidden = deck.levels.length < 2;
      input.max = deck.levels.length - 1;
      input.style.setProperty("--dp-gaps", gaps(deck.levels.length, known.frames));
      if (!moving) {
        clearTimeout(timer);
        [held, timer, axes] = [false, null, known.axes];
        if (position !== undefined) input.value = position;
        reserve();
      }
      draw();
    },
  };
}
