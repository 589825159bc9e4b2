// One plot, with labelled log axes, a hover that shows all traces with their units, and a width that fits paper.
function labelled(axis, values) {
  if (axis?.type !== "log") return axis;
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const decades = logs.reduce((a, b) => Math.max(a, b), -Infinity) - logs.reduce((a, b) => Math.min(a, b), Infinity);
  return decades >= 2 ? { ...axis, dtick: Math.ceil(decades / 9) } : { ...axis, type: "linear", rangemode: "normal" };
}

function unit(axis) {
  const title = axis?.title?.text ?? "";
  return title.match(/\(([^\s(]+)\)/)?.[1] ?? (["dB", "Degrees"].includes(title) ? title.toLowerCase().replace("db", "dB") : "");
}

function draw(id, data, layout) {
  const lines = data.some((trace) => trace.mode === "lines");
  const [xaxis, yaxis] = ["x", "y"].map((key) => labelled(layout[`${key}axis`], data.flatMap((trace) => trace[key] ?? [])));
  const hovertemplate = `%{y:${yaxis?.exponentformat === "SI" ? ".4~s}" : ".4g} "}${unit(yaxis)} at %{x:.5~s}${unit(xaxis)}`;
  const common = { margin: { t: 24, r: 10, b: 45, l: 60 }, font: { family: "system-ui, sans-serif", size: 12 }, legend: { tracegroupgap: 0 } };
  return Plotly.react(id, lines ? data.map((trace) => ({ hovertemplate, ...trace })) : data,
    { ...common, ...layout, xaxis, yaxis, hovermode: lines ? "x unified" : "closest" },
    { responsive: true, displaylogo: false, showSendToCloud: false }).then(keepLabels);
}

// Ticks at whole decades would leave a zoomed log axis without labels.
function keepLabels(plot) {
  plot.removeAllListeners("plotly_relayout");
  plot.on("plotly_relayout", () => {
    for (const key of ["xaxis", "yaxis"]) {
      const axis = plot.layout[key];
      if (axis?.type !== "log") continue;
      const decades = Math.abs(axis.range[1] - axis.range[0]), dtick = decades >= 2 ? Math.ceil(decades / 9) : undefined;
      if (dtick !== axis.dtick) Plotly.relayout(plot, { [`${key}.dtick`]: dtick ?? null, [`${key}.tickmode`]: dtick ? "linear" : "auto" });
    }
  });
}

for (const [event, width] of [["beforeprint", 650], ["afterprint", null]]) {
  addEventListener(event, () => document.querySelectorAll(".js-plotly-plot").forEach((plot) => {
    const height = width && (plot.classList.contains("half") ? 200 : 300);
    Plotly.relayout(plot, { width, height, autosize: !width });
  }));
}
