// The material model that is fitted to a test: Burgers for a lever test, Findley for an anchor.

import { byId, h, render } from "./dom.js";
import { list } from "./parts.js";
import { colour, draw, extent, literal, timeLine, timeScale } from "./plot.js";
import { capital, plain } from "./words.js";

const LINE_LOOKS = [
  ["accent", "solid"],
  ["third", "dash"],
  ["critical", "dot"],
];

export async function drawMaterial({ material }) {
  if (!material) return;
  const section = byId("material");
  section.hidden = false;
  render(
    section.querySelector(".findings"),
    h("h2", null, material.title),
    material.reason
      ? h("p.muted", null, material.reason)
      : list(
          "figures",
          material.results.map(({ label, text, bounds }) => [
            capital(label),
            text,
            bounds && `95 %: ${bounds}`,
          ]),
        ),
    material.notes.length > 0 && h("p.muted", null, material.notes.join(" ")),
  );

  // Plotly owns what is inside these, so they are added and removed, but never rendered.
  const charts = section.querySelector(".charts");
  while (charts.children.length < material.charts.length) charts.append(h("div.plot", { role: "img" }));
  while (charts.children.length > material.charts.length) charts.lastChild.remove();
  for (const [index, chart] of material.charts.entries()) await drawChart(charts.children[index], chart);
}

function drawChart(element, { y_label, lines, log_y }) {
  element.ariaLabel = `Plot: ${y_label}`;
  const [from, to] = extent(...lines.map((line) => line.t_s));
  const scale = timeScale(element, "Time under load", [from / 1.2, to * 1.2], true);
  const fitted = lines.filter((line) => !line.measured);
  const traces = lines.map((line) => {
    const [tone, dash] = LINE_LOOKS[fitted.indexOf(line) % LINE_LOOKS.length] ?? [];
    const style = tone && { color: colour(tone), dash };
    const trace = timeLine(scale, capital(line.label), line.t_s, line.values, style, (value) =>
      plain(value, "").trim(),
    );
    return line.measured
      ? { ...trace, mode: "markers", marker: { size: 7, symbol: "circle-open", color: colour("edge") } }
      : trace;
  });
  const yaxis = {
    title: { text: literal(capital(y_label)) },
    type: log_y ? "log" : "linear",
    minorloglabels: "none",
  };
  return draw(element, traces, { xaxis: scale.axis, yaxis });
}
