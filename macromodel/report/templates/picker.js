// Any entry of data and model, chosen by two lists or by a click on the matrix of errors.
function startPicker(picker, draw) {
  const ports = picker.labels.length, count = picker.f.length;
  const values = new Float32Array(Uint8Array.from(atob(picker.values), (c) => c.charCodeAt(0)).buffer);
  const [row, column, scale, title] = ["row", "column", "scale", "picked"].map((id) => document.getElementById(id));
  const along = { title: { text: "Frequency (Hz)" }, type: picker.log ? "log" : "linear", exponentformat: "SI" };
  const decibels = ([re, im]) => 20 * Math.log10(Math.max(Math.hypot(re, im), picker.faintest));
  const degrees = ([re, im]) => (Math.atan2(im, re) * 180) / Math.PI;
  const trace = (name, y, color, width, opacity = 1) => ({ name, x: picker.f, y, mode: "lines", opacity, line: { color, width } });

  const remember = () => history.replaceState([row, column, scale].map((list) => list.selectedIndex), "");  // for Back

  // A page that was written again under the same name may have fewer ports than the one that the browser remembers.
  const remembered = history.state?.slice(0, 2).every((k) => k >= 0 && k < ports) ? history.state : picker.first;

  function show() {
    remember();
    const i = row.selectedIndex, j = column.selectedIndex, slot = picker.kept.indexOf(i * ports + j);
    const name = `S${i + 1}${ports > 9 ? "," : ""}${j + 1}`;
    title.textContent = `${name}: ${picker.errors[i * ports + j].toExponential(2)} rms${slot < 0 ? ", not stored in this page" : ""}`;
    const part = (offset) => slot < 0 ? [] : picker.f.map((_, k) => [...values.subarray(4 * (slot * count + k) + offset).subarray(0, 2)]);
    const data = part(0), gap = part(2), model = data.map(([re, im], k) => [re + gap[k][0], im + gap[k][1]]);
    const both = (view) => [trace("data", data.map(view), "#0072b2", 5, 0.3), trace("model", model.map(view), "#0072b2", 1.5)];
    draw("magnitude", [...both(decibels), trace("error", gap.map(decibels), "#d55e00", 1)], { xaxis: { ...along }, yaxis: { title: { text: "dB" } } });
    draw("phase", both(degrees), { xaxis: { ...along }, yaxis: { title: { text: "Degrees" } } });
  }

  for (const list of [row, column]) {
    picker.labels.forEach((label) => list.add(new Option(label)));
    list.onchange = show;
  }
  [row.selectedIndex, column.selectedIndex, scale.selectedIndex] = remembered;
  show();

  const numbers = picker.labels.map((_, k) => k + 1);
  const dtick = Math.ceil(ports / 16);
  function colour() {
    remember();
    const [all, aim] = scale.selectedIndex ? [picker.relative, picker.aims[1]] : [picker.errors, picker.aims[0]];
    const cells = {
      type: "heatmap", x: numbers, y: numbers, z: numbers.map((k) => all.slice((k - 1) * ports, k * ports)), zmin: 0, zmax: 2 * aim,
      colorscale: [[0, "#f4f7fb"], [0.5, "#7fb2d6"], [0.5, "#f3b0a8"], [1, "#b42318"]],
      colorbar: { exponentformat: "e" }, hovertemplate: "S%{y},%{x}: %{z:.2e}<extra></extra>",
    };
    draw("matrix", [cells], { xaxis: { title: { text: "From port" }, dtick }, yaxis: { title: { text: "To port" }, dtick, autorange: "reversed" } });
  }
  scale.onchange = colour;
  colour();
  document.getElementById("matrix").on("plotly_click", ({ points: [cell] }) => {
    [row.selectedIndex, column.selectedIndex] = [cell.y - 1, cell.x - 1];
    show();
  });
}
