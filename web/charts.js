// The chart kit: draws each canvas from its data-chart attribute, which src/page/page.cpp or the console writes.
/* global Chart */
"use strict";

// Told apart also with the common kinds of colour blindness.
const palette = ["#2f7ed8", "#56b4e9", "#e6a700", "#b968b0", "#009e73", "#d9652b", "#7a6fdd", "#8a9a2b", "#a0724f", "#5f9ea0"];
const theme = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const colourOf = (n) => (n < 0 ? theme(["--ink", "--alarm", "--faint"][-n - 1]) : palette[n % palette.length]);
const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 4 });
const clipped = (text) => (text.length > 18 ? `${text.slice(0, 17)}…` : text);

// Every how many labels one is shown: a number that falls on whole hours where the labels are times.
function stride(count, width) {
  const room = Math.max(2, Math.floor(width / 85));
  const round = [1, 2, 4, 6, 8, 12, 16, 24, 48, 96, 144, 192, 288].find((n) => count / n <= room);
  return round || Math.ceil(count / room);
}

function labelAxis(labels) {
  return {
    grid: { display: false },
    afterBuildTicks(axis) {
      const every = stride(labels.length, axis.chart.width - 70);
      axis.ticks = labels.map((_, value) => ({ value })).filter(({ value }) => value % every === 0);
    },
    ticks: { autoSkip: false, maxRotation: 0, callback: (value) => labels[value] },
  };
}

const nameAxis = (names) => ({
  grid: { display: false },
  ticks: { autoSkip: false, callback: (value) => clipped(names[value]) },
});

function dataset(trace, index) {
  const colour = colourOf(trace.colour);
  const common = { label: trace.name, data: trace.values, backgroundColor: colour, borderColor: colour };
  if (trace.style === "bars") {
    return { ...common, type: "bar", stack: "bars", order: 1, barPercentage: 0.9, categoryPercentage: 1 };
  }
  const alone = (n) => !Number.isFinite(trace.values[n - 1]) && !Number.isFinite(trace.values[n + 1]);
  return {
    ...common,
    type: "line",
    stack: `line ${index}`,
    backgroundColor: trace.style === "dashed" ? "transparent" : colour,
    stepped: trace.style === "line" ? false : "middle",
    borderDash: trace.style === "dashed" ? [5, 3] : [],
    borderWidth: trace.style === "dashed" ? 2.5 : 1.5,
    pointRadius: ({ dataIndex }) => (alone(dataIndex) ? 3 : 0),
  };
}

function valuesChart({ labels, traces, unit, sideways, fromZero, grace = 0 }) {
  const amounts = { stacked: fromZero, beginAtZero: fromZero, grace, title: { display: true, text: unit }, ticks: { callback: number } };
  const names = { ...(sideways ? nameAxis(labels) : labelAxis(labels)), stacked: true };
  return {
    type: "bar",
    data: { labels, datasets: traces.map(dataset) },
    options: {
      indexAxis: sideways ? "y" : "x",
      scales: sideways ? { x: amounts, y: names } : { x: names, y: amounts },
      interaction: { mode: "index", axis: sideways ? "y" : "x", intersect: false },
      plugins: {
        tooltip: {
          filter: (item) => item.raw !== null,
          callbacks: { label: (item) => `${item.dataset.label}: ${number(item.raw)} ${unit}` },
        },
      },
    },
  };
}

function timeline({ labels, lanes, activities }) {
  const datasets = activities.map(({ name, colour, spans }) => ({
    label: name,
    backgroundColor: colourOf(colour),
    grouped: false,
    data: spans.map(([lane, first, last]) => ({ x: [first, last], y: lanes[lane] })),
  }));
  const label = ({ dataset: { label: name }, raw }) => `${name}: ${labels[raw.x[0]]} to ${labels[raw.x[1]]}`;
  return {
    type: "bar",
    data: { labels: lanes, datasets },
    options: {
      indexAxis: "y",
      scales: { x: { ...labelAxis(labels), grid: {}, min: 0, max: labels.length - 1 }, y: nameAxis(lanes) },
      plugins: { tooltip: { callbacks: { label } } },
    },
  };
}

function graph({ xUnit, yUnit, groups }) {
  const gap = { x: NaN, y: NaN };
  const corners = (path) => [...path.filter((_, n) => n % 2 === 0).map((x, n) => ({ x, y: path[2 * n + 1] })), gap];
  const datasets = groups.map(({ name, colour, points, paths, dashed }) => ({
    label: name,
    data: [...points.flatMap(([[x, y], label]) => [{ x, y, label }, gap]), ...paths.flatMap(corners)],
    backgroundColor: points.length > 0 ? colourOf(colour) : "transparent",
    borderColor: colourOf(colour),
    borderDash: dashed ? [5, 3] : [],
    borderWidth: 1.5,
    showLine: true,
    pointRadius: ({ raw, chart }) => (raw && raw.label ? (chart.width < 600 ? 1.5 : 2.5) : 0),
    pointHoverRadius: ({ raw }) => (raw && raw.label ? 5 : 0),
  }));
  const axis = (text) => ({ display: text !== "", title: { display: true, text } });
  const counts = datasets.every(({ data }) => data.every(({ x }) => !(x % 1)));
  const across = xUnit && !counts ? {} : { bounds: "data", ticks: { precision: 0 } };
  return {
    type: "scatter",
    data: { datasets },
    options: {
      layout: { padding: 6 },
      scales: { x: { ...axis(xUnit), ...across }, y: { ...axis(yUnit), bounds: yUnit ? "ticks" : "data" } },
      clip: false,
      plugins: { tooltip: { filter: ({ raw }) => raw.label, callbacks: { label: ({ raw }) => raw.label } } },
    },
  };
}

function heatMap({ labels, rows, cells, unit, low, high }) {
  const middle = (low + high) / 2;
  const [below, above, lower, higher] = [-2, 6, 2, 1].map(colourOf);
  const cell = (row, column) => cells[row * labels.length + column];
  function paint({ ctx, chartArea: { left, top, width, height } }) {
    const x = (column) => Math.round(left + (width * column) / labels.length);
    const y = (row) => Math.round(top + (height * row) / rows.length);
    ctx.save();
    // Those beyond the band come last, and are never thinner than a pixel.
    for (const beyond of [false, true]) {
      cells.forEach((value, n) => {
        if ((value < low || value > high) !== beyond) return;
        const [row, column, least] = [Math.floor(n / labels.length), n % labels.length, beyond ? 1 : 0];
        ctx.globalAlpha = beyond ? 1 : (0.8 * Math.abs(value - middle)) / (high - middle);
        ctx.fillStyle = (beyond ? [below, above] : [lower, higher])[value < middle ? 0 : 1];
        ctx.fillRect(x(column), y(row), Math.max(least, x(column + 1) - x(column)), Math.max(least, y(row + 1) - y(row)));
      });
    }
    ctx.restore();
  }
  function onHover({ x, y }, _, { canvas, scales }) {
    const [row, column] = [scales.y.getValueForPixel(y), scales.x.getValueForPixel(x)];
    const known = row in rows && column in labels;
    canvas.title = known ? `${rows[row]}, ${labels[column]}: ${number(cell(row, column))} ${unit}` : "";
  }
  const key = (label, backgroundColor) => ({ label: `${label} ${unit}`, backgroundColor, data: [] });
  const names = { type: "category", labels: rows, offset: true, ...nameAxis(rows) };
  names.ticks.autoSkip = true;
  return {
    type: "bar",
    data: {
      labels,
      datasets: [key(`Below ${low}`, below), key(`Toward ${low}`, lower), key(`Toward ${high}`, higher), key(`Above ${high}`, above)],
    },
    options: { onHover, scales: { x: labelAxis(labels), y: names }, plugins: { legend: { onClick: null } } },
    plugins: [{ id: "cells", afterDatasetsDraw: paint }],
  };
}

function drawChart(canvas) {
  const content = JSON.parse(canvas.dataset.chart);
  const drawn = Chart.getChart(canvas);
  if (drawn) drawn.destroy();
  const draw = content.lanes ? timeline : content.groups ? graph : content.cells ? heatMap : valuesChart;
  new Chart(canvas, draw(content));
}

function drawAll() {
  Chart.defaults.color = theme("--faint");
  Chart.defaults.borderColor = theme("--rule");
  document.querySelectorAll("canvas[data-chart]").forEach(drawChart);
}

Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.font.family = "system-ui, sans-serif";
Chart.defaults.plugins.legend.position = "bottom";
Chart.defaults.plugins.legend.labels.boxWidth = 12;
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
drawAll();
