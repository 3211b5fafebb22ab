// One chart. Lengths are percentages, so it follows its card's size with no script.
import { assign, element, shape, write } from "./elements.js";

const MOST_LABELLED = 7;
const MOST_NAMED = 12;
const MOST_SPOKEN = 20;
// Names that need more letters than this across the chart stand upright.
const ROOM = 38;
// Where each kind of mark starts in its signal's slot, and its width.
const PAIRED = { baseline: [0.1, 0.3], bar: [0.42, 0.48], bound: [0.04, 0.92] };
const ALONE = { bar: [0.2, 0.6], bound: [0.1, 0.8] };

/** How far up the axis a value lies, from 0 to 100. */
export function height(value, { low, high, log }) {
  if (!value) return 0;
  const share = log ? Math.log(value / low) / Math.log(high / low) : value / high;
  return 100 * Math.min(Math.max(share, 0), 1);
}

/** One signal's figures, as words. */
export function reading(chart, index) {
  const known = chart.series.filter(({ texts }) => texts[index]);
  const parts = known.map(({ name, texts }) => `${name.toLowerCase()} ${texts[index]}`);
  if (chart.hatched[index]) parts.push("at its limit");
  return `${chart.labels[index]}: ${parts.join(", ") || "unbounded"}`;
}

/** The chart for someone who cannot see it. */
export function description(chart) {
  const readings = chart.labels.slice(0, MOST_SPOKEN).map((_, index) => reading(chart, index));
  if (chart.labels.length > MOST_SPOKEN) readings.push("The CSV file has the rest");
  return `${chart.title}. ${chart.blank || `${chart.unit}. ${readings.join(". ")}.`}`;
}

/** `cells` holds the title, the unit and the labels, as they are safe in a spreadsheet. */
export function csv(chart, columns) {
  const [title, unit, ...labels] = chart.cells;
  const rows = chart.series.flatMap(({ name, values }) =>
    values.map((value, index) => [title, name, chart.along ?? "", labels[index], unit, value ?? "", ""]),
  );
  return `\ufeff${[columns, ...rows].map((row) => `${row.join(",")}\r\n`).join("")}`;
}

/** Charts with the same outline differ in their figures alone. */
export const outline = (chart, axis) =>
  JSON.stringify([chart.title, chart.hint, chart.unit, chart.labels, chart.series.map(({ name }) => name), axis]);

export const percent = (value) => `${value.toFixed(2)}%`;

function save(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  assign(element("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 10_000);
}

export function legend(kind, name) {
  return element("span", "dp-key", element("i", `dp-key-${kind}`), name);
}

export function scale(axis) {
  return axis.ticks.flatMap(([value, text]) => {
    const y = percent(100 - height(value, axis));
    return [
      shape("line", { class: "dp-grid", x1: 0, x2: "100%", y1: y, y2: y }),
      shape("text", { class: "dp-tick", x: -6, y, dy: "0.33em" }, text),
    ];
  });
}

/** The marks of one series, and the function that moves them. */
function marks(chart, { kind, name }, axis) {
  const [start, width] = (chart.series.some((each) => each.kind === "baseline") ? PAIRED : ALONE)[kind];
  const slot = 100 / chart.labels.length;
  const group = shape("g", { class: `dp-${kind}`, "data-series": name });
  const movers = chart.labels.map((_, index) => {
    const place = { x: percent((index + start) * slot), width: percent(width * slot) };
    const mark = shape("rect", { ...place, "data-signal": chart.labels[index] });
    group.append(mark);
    if (kind === "bound") assign(mark, { height: 2, transform: "translate(0 -1)" });
    const hatch = kind === "bar" && shape("rect", { ...place, fill: `url(#dp-hatch-${chart.key})` });
    const label = hatch && shape("text", { x: percent((index + start + width / 2) * slot), dy: -5 });
    if (hatch) {
      assign(mark, { fill: chart.colours[index], rx: 2 });
      group.append(hatch, ...(chart.labels.length <= MOST_LABELLED ? [label] : []));
    }
    return (value, text, hatched) => {
      const [y, size] = [percent(100 - height(value, axis)), percent(height(value, axis))];
      assign(mark, { y, "data-value": value ?? "", visibility: value === null ? "hidden" : "inherit" });
      if (kind !== "bound") assign(mark, { height: size });
      if (!hatch) return;
      assign(hatch, { y, height: hatched ? size : 0 });
      write(assign(label, { y }), value ? text : "");
    };
  });
  const move = ({ values, texts }, hatched) =>
    movers.forEach((mover, index) => mover(values[index], texts[index], hatched[index]));
  return { group, move };
}

/** What surrounds any plot. `take` says which chart the CSV button saves. */
export function cardFor(first, columns, plot, below, unit, keys) {
  const download = assign(element("button", "dp-csv", "CSV"), { "aria-label": `CSV of ${first.title}` });
  const card = element(
    "figure",
    "dp-chart",
    element("figcaption", "", element("b", "", first.title), download, element("span", "", first.hint)),
    element("div", "dp-plot", ...plot),
    below,
    element("div", "dp-legend", element("span", "", unit), ...keys),
  );
  card.dataset.chart = first.key;
  return { card, take: (chart) => (download.onclick = () => save(`${chart.key}.csv`, csv(chart, columns))) };
}

/** A card for bar charts of this one's outline. `show` moves its marks to another's figures. */
export function chartCard(first, axis, columns) {
  let chart = first;
  const count = first.labels.length;
  const series = first.series.map((each) => marks(first, each, axis));
  const stripes = { id: `dp-hatch-${first.key}`, width: 7, height: 7, patternUnits: "userSpaceOnUse" };
  const hatching = shape("pattern", { ...stripes, patternTransform: "rotate(45)" });
  hatching.append(shape("rect", { class: "dp-stripe", width: 2.5, height: 7 }));
  const tip = shape("title");
  const plot = shape("svg", { role: "img" }, tip, hatching, ...scale(axis), ...series.map(({ group }) => group));
  plot.onpointermove = ({ clientX }) => {
    const { left, width } = plot.getBoundingClientRect();
    write(tip, reading(chart, Math.min(Math.max(Math.floor((count * (clientX - left)) / width), 0), count - 1)));
  };
  const every = Math.ceil(count / MOST_NAMED);
  const names = first.labels.filter((_, index) => index % every === 0).map((label) => element("span", "", label));
  const words = first.labels.flatMap((label) => label.split(" "));
  const crowded = count * Math.max(...words.map(({ length }) => length + 1)) > ROOM;
  const below = assign(element("div", crowded ? "dp-names dp-crowded" : "dp-names", ...names), { "aria-hidden": true });
  below.style.gridAutoColumns = percent((100 * every) / count);
  const blank = element("p", "dp-blank");
  const hatchKey = legend("hatch", "At its limit");
  const unit = first.unit + (axis.log ? ", log scale" : "");
  const keys = first.series.filter(({ kind }) => kind !== "bar").map(({ kind, name }) => legend(kind, name));
  const { card, take } = cardFor(first, columns, [plot, blank], below, unit, first.hatched.length ? [hatchKey] : keys);
  function show(next) {
    take((chart = next));
    series.forEach(({ move }, index) => move(chart.series[index], chart.hatched));
    assign(plot, { "aria-label": description(chart) });
    write(blank, chart.blank);
    hatchKey.style.visibility = chart.hatched.some(Boolean) ? "" : "hidden";
  }
  return { card, show };
}
