// A chart of curves over one logarithmic axis.
import { cardFor, height, legend, percent, scale } from "./chart.js";
import { assign, element, shape } from "./elements.js";

/** A curve's points in a square of side 100; none if it is zero throughout. */
export function points(labels, values, { across, up }) {
  if (!values.some(Boolean)) return "";
  return values.map((value, index) => `${height(labels[index], across)},${100 - height(value, up)}`).join(" ");
}

export function curveCard(first, _axis, columns) {
  const { across, up } = first.scales;
  const lines = first.series.map(({ kind, name }) => shape("polyline", { class: `dp-${kind}`, "data-series": name }));
  const square = shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, ...lines);
  const ticks = across.ticks.map(([value, text]) =>
    shape("text", { class: "dp-tick dp-across", x: percent(height(value, across)), y: "100%", dy: "1.2em" }, text),
  );
  const plot = shape("svg", { role: "img" }, ...scale(up), ...ticks, square);
  const keys = first.series.map(({ kind, name }) => legend(kind, name));
  const { card, take } = cardFor(first, columns, [plot], element("div", "dp-names", "\u00a0"), first.along, keys);
  function show(chart) {
    take(chart);
    chart.series.forEach(({ values }, at) => assign(lines[at], { points: points(chart.labels, values, chart.scales) }));
    assign(plot, { "aria-label": chart.description });
  }
  return { card, show };
}
