"use strict";
// Charts as SVG. Every name enters the page as a text node, never as markup.

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const UP = "#0072b2", DOWN = "#d55e00", OPEN = "#6b7683", INK = "#1c2530", GRID = "#e4e8ec";
const HELD = "#f0c066";
const PALETTE = [UP, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", DOWN, "#f0e442", "#444444", "#bbbbbb"];
const WIDTH = 840, LONGEST = 60;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function number(value, { signed = false, places = null } = {}) {
  if (value === null || value === undefined) return "";
  if (value === 0) return "0";
  const size = Math.abs(value);
  places ??= Math.max(2 - Math.floor(Math.log10(size)), 0);
  const digits = places > 8 ? size.toExponential(1)
    : size.toLocaleString("en-GB", { minimumFractionDigits: places, maximumFractionDigits: places });
  return (/^[0.]+$/.test(digits) ? "" : value < 0 ? "−" : signed ? "+" : "") + digits;
}

// A format with the same decimals for a whole column.
function alike(values) {
  const most = Math.max(...values.map((value) => Math.abs(value ?? 0)));
  const places = most ? Math.max(2 - Math.floor(Math.log10(most)), 0) : 0;
  return (value) => number(value, { signed: true, places });
}

function share(value) {
  if (value > 0 && value < 0.005) return "<1%";
  return value >= 0.995 && value < 1 ? ">99%" : `${Math.round(100 * value)}%`;
}

function agreement(row) {
  if (row.positive === null) return "";
  if (row.sign === 0) return "no change";
  return row.positive >= row.negative ? `${share(row.positive)} up` : `${share(row.negative)} down`;
}

// A linear scale that includes zero, with round ticks.
function scale(values, from, to, count = 7) {
  const known = values.filter((value) => value !== null);
  let low = Math.min(0, ...known), high = Math.max(0, ...known);
  if (low === high) [low, high] = [-1, 1];
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const margin = 0.04 * (high - low);
  [low, high] = [low && low - margin, high && high + margin];
  const first = Math.ceil(low / step), last = Math.floor(high / step);
  const place = (value) => from + ((to - from) * (value - low)) / (high - low);
  place.ticks = Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
  place.label = (value) => number(value, { places: Math.max(-Math.floor(Math.log10(step) + 1e-9), 0) });
  return place;
}

const line = (x1, y1, x2, y2, stroke, width = 1) => svg("line", { x1, y1, x2, y2, stroke, "stroke-width": width });
const text = (x, y, content, anchor = "start", kind = "") =>
  svg("text", { x, y, dy: "0.35em", "text-anchor": anchor, class: kind }, content);
const box = (x1, x2, y1, y2, colour, ...children) =>
  svg("rect", { x: Math.min(x1, x2), y: Math.min(y1, y2), width: Math.abs(x2 - x1), height: Math.abs(y2 - y1), fill: colour }, ...children);
const canvas = (height, ...children) => svg("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img" }, ...children);
const legend = (items) =>
  html("div", { class: "legend" }, items.map(([name, colour]) => html("span", {}, html("i", { style: `background:${colour}` }), name)));

function yearAxes(years, y, left, right, bottom, inset = 0) {
  const span = years.at(-1) - years[0] || 1;
  const x = (year) => left + inset + ((right - left - 2 * inset) * (year - years[0])) / span;
  const step = [1, 2, 5, 10, 20, 50, 100, 1000].find((every) => span / every <= 12);
  const ticks = [];
  for (let year = Math.ceil(years[0] / step) * step; year <= years.at(-1); year += step) ticks.push(year);
  const marks = [
    y.ticks.map((tick) => [line(left, y(tick), right, y(tick), tick ? GRID : INK), text(left - 8, y(tick), y.label(tick), "end", "muted")]),
    ticks.map((year) => text(x(year), bottom + 16, String(year), "middle", "muted")),
  ];
  return [x, marks];
}

function fanChart(path, marked, others) {
  const [left, right, top, bottom] = [64, WIDTH - 70, 10, 270];
  const y = scale([...path.flatMap((row) => [row.low, row.high, row.mid, row.central]), ...others.flat().map(([, value]) => value)], bottom, top);
  const [x, axes] = yearAxes(path.map((row) => +row.label), y, left, right, bottom);
  const points = (field) => path.filter((row) => row[field] !== null).map((row) => `${x(+row.label)},${y(row[field])}`);
  const band = (low, high, opacity) =>
    svg("polygon", { points: [...points(high), ...points(low).reverse()].join(" "), fill: UP, opacity });
  const curve = (field, style) => svg("polyline", { points: points(field).join(" "), fill: "none", ...style });
  const end = path.at(-1), format = alike([end.low, end.mid, end.high]);
  const clear = (value) => value !== null && Math.abs(y(value) - y(end.mid)) > 13;
  return canvas(bottom + 28, axes,
    others.map((other) => svg("polyline", { points: other.map(([year, value]) => `${x(year)},${y(value)}`).join(" "), fill: "none", stroke: HELD })),
    band("low", "high", 0.16), band("p25", "p75", 0.26),
    marked < +end.label && svg("line", { x1: x(marked), x2: x(marked), y1: top, y2: bottom, stroke: OPEN, "stroke-dasharray": "2 3" }),
    curve("mid", { stroke: UP, "stroke-width": 2.5 }),
    end.low !== null && curve("central", { stroke: INK, "stroke-width": 1.2, "stroke-dasharray": "5 4" }),
    text(right + 8, y(end.mid), format(end.mid), "start", "strong"),
    [end.low, end.high].filter(clear).map((value) => text(right + 8, y(value), format(value), "start", "muted")));
}

// A chart with a labelled line for each row, and columns of text on its right.
function rowChart(rows, values, columns, draw) {
  const pitch = 21, top = 26, bottom = top + pitch * rows.length;
  const longest = Math.min(Math.max(...rows.map((row) => row.label.length)), LONGEST);
  const left = 24 + 6.5 * longest, right = WIDTH - 24 - columns.reduce((sum, column) => sum + column.width, 0);
  const x = scale(values, left, right, 7);
  const middle = (i) => top + pitch * (i + 0.5);
  let edge = right + 24;
  return canvas(bottom + 26,
    x.ticks.map((tick) => [line(x(tick), top, x(tick), bottom, tick ? GRID : INK), text(x(tick), bottom + 13, x.label(tick), "middle", "muted")]),
    columns.map((column) => {
      edge += column.width;
      return [text(edge, 12, column.title, "end", "muted"), rows.map((row, i) => text(edge, middle(i), column.text(row), "end", row.is_group ? "strong" : ""))];
    }),
    rows.map((row, i) => svg("g", {},
      svg("title", {}, row.label),
      row.starts && line(0, top + pitch * i, WIDTH, top + pitch * i, "#b5bdc7"),
      text(0, middle(i), row.label.length > LONGEST ? `${row.label.slice(0, LONGEST - 1)}…` : row.label, "start", row.is_group ? "strong" : ""),
      draw(row, x, middle(i), i))));
}

function intervalChart(rows, middle) {
  const sizes = rows.map((row) => Math.abs(row.mid)).sort((a, b) => a - b);
  const format = alike([Math.max(sizes[Math.floor(0.75 * sizes.length)], sizes.at(-1) / 20)]);
  const some = (field) => rows.some((row) => row[field] !== null);
  const span = ([best, worst]) => (best === worst ? `${Math.round(best)}` : `${Math.round(best)}–${Math.round(worst)}`);
  const columns = [
    { title: middle, width: 62, text: (row) => format(row.mid) },
    some("positive") && { title: "Draws", width: 88, text: agreement },
    some("rank") && { title: "Rank", width: 62, text: (row) => (row.rank ? span(row.rank) : "") },
  ].filter(Boolean);
  return rowChart(rows, rows.flatMap((row) => [row.mid, row.low, row.high]), columns, (row, x, y) => {
    const colour = row.sign > 0 ? UP : row.sign < 0 ? DOWN : OPEN;
    return [
      row.low !== null && line(x(row.low), y, x(row.high), y, colour, 1.5),
      row.p25 !== null && line(x(row.p25), y, x(row.p75), y, colour, 5),
      svg("circle", { cx: x(row.mid), cy: y, r: 4.5, fill: row.sign === null ? "#fff" : colour, stroke: row.sign === null ? colour : "#fff", "stroke-width": row.sign === null ? 1.5 : 1 }),
    ];
  });
}

// Pile the parts on either side of zero, giving each one's two ends.
function pile(values) {
  const reached = [0, 0];
  return values.map((value) => {
    const side = +(value < 0);
    return [reached[side], (reached[side] += value)];
  });
}
const colourOf = (k) => PALETTE[k % PALETTE.length];
const diamond = (x, y) => svg("path", { d: `M${x - 5},${y}l5,-5l5,5l-5,5z`, fill: INK, stroke: "#fff" });
const sum = (values) => values.reduce((total, value) => total + value, 0);

// `series` is a list of [name, rows], with the same rows in each.
function stackedRows(series) {
  const rows = series[0][1], parts = rows.map((_, i) => series.map(([, all]) => all[i].mid));
  const totals = new Map(rows.map((row, i) => [row, sum(parts[i])])), format = alike([...totals.values()]);
  const column = { title: "Net", width: 62, text: (row) => format(totals.get(row)) };
  return rowChart(rows, parts.map(pile).flat(2), [column], (row, x, y, i) => [
    pile(parts[i]).map(([from, to], k) =>
      box(x(from), x(to), y - 7, y + 7, colourOf(k), svg("title", {}, `${series[k][0]}: ${number(parts[i][k], { signed: true })}`))),
    diamond(x(totals.get(row)), y),
  ]);
}

function stackedYears(series) {
  const [left, right, top, bottom] = [64, WIDTH - 10, 10, 250];
  const years = series[0][1].map((row) => +row.label), parts = years.map((_, i) => series.map(([, all]) => all[i].mid));
  const y = scale(parts.map(pile).flat(2), bottom, top);
  const gap = Math.min(years.at(-1) - years[0] || 1, ...years.slice(1).map((year, i) => year - years[i]));
  const half = Math.min((0.4 * (right - left) * gap) / (years.at(-1) - years[0] + gap), 24);
  const [x, axes] = yearAxes(years, y, left, right, bottom, 1.25 * half);
  return canvas(bottom + 28, axes,
    years.map((year, i) => pile(parts[i]).map(([from, to], k) => box(x(year) - half, x(year) + half, y(from), y(to), colourOf(k)))),
    svg("polyline", { points: years.map((year, i) => `${x(year)},${y(sum(parts[i]))}`).join(" "), fill: "none", stroke: INK, "stroke-width": 2 }));
}

function driverChart(rows, screening) {
  const percent = (value) => (value === null ? null : 100 * value);
  const bars = rows.map((row) => screening
    ? { label: row.label, alone: row.mu_star, all: null, margin: row.mu_star_conf }
    : { label: row.label, alone: percent(row.first_order), all: percent(row.total), margin: percent(row.first_order_conf) });
  const format = (value) => number(value, screening ? {} : { places: 1 });
  const columns = [
    { title: screening ? "μ*" : "Alone", width: 56, text: (bar) => format(bar.alone) },
    bars.some((bar) => bar.margin !== null) && { title: "±", width: 50, text: (bar) => format(bar.margin) },
    !screening && { title: "In all", width: 56, text: (bar) => format(bar.all) },
  ].filter(Boolean);
  const ends = (bar) => [Math.max(bar.alone - bar.margin, 0), Math.min(bar.alone + bar.margin, screening ? Infinity : 100)];
  return rowChart(bars, bars.flatMap((bar) => [...ends(bar), bar.all]), columns, (bar, x, y) => [
    box(x(0), x(bar.all ?? 0), y - 7, y + 7, "#a8d3ee"),
    box(x(0), x(Math.max(bar.alone, 0)), y - 4, y + 4, UP),
    bar.margin ? line(x(ends(bar)[0]), y, x(Math.max(...ends(bar))), y, INK, 1.2) : null,
  ]);
}

// `bars` have a label, `low` and `high`, and `marks`: each alternative's value and description, and whether it is comparable and off the scale.
function tornadoChart(bars, centre) {
  const format = alike(bars.flatMap((bar) => [bar.low, bar.high]));
  const columns = [{ title: "From", width: 56, text: (bar) => format(bar.low) }, { title: "To", width: 56, text: (bar) => format(bar.high) }];
  const toScale = (bar) => bar.marks.filter(([, , , offScale]) => !offScale);
  const beyond = (bar, side) => bar.marks.filter(([value, , , offScale]) => offScale && side * value > 0).map(([value]) => side * value);
  const values = [0, ...bars.flatMap((bar) => [bar.low, bar.high, ...toScale(bar).map(([value]) => value)])];
  const room = 0.25 * (Math.max(...values) - Math.min(...values)), edge = (side) => side * (Math.max(...values.map((value) => side * value)) + room);
  const sides = (bar) => [1, -1].filter((side) => beyond(bar, side).length);
  return rowChart(bars, [...values, ...bars.flatMap(sides).map(edge)], columns, (bar, x, y) => [
    box(x(bar.low), x(bar.high), y - 7, y + 7, bar.sampled ? UP : HELD),
    centre !== null && line(x(centre), y - 10.5, x(centre), y + 10.5, OPEN),
    toScale(bar).map(([value, words, comparable]) => svg("circle", { cx: x(value), cy: y, r: 3, fill: comparable ? INK : "#fff", stroke: INK }, svg("title", {}, `${words}: ${format(value)}`))),
    sides(bar).map((side) => {
      const furthest = format(side * Math.max(...beyond(bar, side)));
      return text(x(edge(side)), y, side > 0 ? `${furthest} →` : `← ${furthest}`, side > 0 ? "end" : "start", "muted");
    }),
  ]);
}

// Parts that add up to the last row.
function contributionChart(rows) {
  const format = alike(rows.map((row) => row.value));
  return rowChart(rows, rows.map((row) => row.value), [{ title: "Adds", width: 72, text: (row) => format(row.value) }],
    (row, x, y) => box(x(0), x(row.value), y - 7, y + 7, row.is_group ? INK : row.value < 0 ? DOWN : UP));
}

// `series` is a list of [name, points, band]: points are [year, value], and a band's [year, low, high].
function lineChart(series, bottom = 170) {
  const y = scale(series.flatMap(([, points, band = []]) => [...points, ...band].flatMap((point) => point.slice(1))), bottom, 10, 5);
  const [x, axes] = yearAxes(series[0][1].map(([year]) => year), y, 64, WIDTH - 20, bottom);
  const along = (points, k) => points.filter((point) => point[k] !== null).map((point) => `${x(point[0])},${y(point[k])}`);
  return canvas(bottom + 28, axes, series.map(([, points, band = []], k) => [
    svg("polygon", { points: [...along(band, 2), ...along(band, 1).reverse()].join(" "), fill: colourOf(k), opacity: 0.18 }),
    svg("polyline", { points: along(points, 1).join(" "), fill: "none", stroke: colourOf(k), "stroke-width": 2.5 }),
  ]));
}

// Labelled points, joined in their order if `joined`.
function pointChart(points, across, joined) {
  const [left, right, top, bottom] = [64, WIDTH - 150, 14, 250];
  const x = scale(points.map((point) => point.x), left, right), y = scale(points.map((point) => point.y), bottom, top, 5);
  return canvas(bottom + 46,
    y.ticks.map((tick) => [line(left, y(tick), right, y(tick), tick ? GRID : INK), text(left - 8, y(tick), y.label(tick), "end", "muted")]),
    x.ticks.map((tick) => [line(x(tick), top, x(tick), bottom, tick ? GRID : INK), text(x(tick), bottom + 14, x.label(tick), "middle", "muted")]),
    text((left + right) / 2, bottom + 34, across, "middle", "muted"),
    joined && svg("polyline", { points: points.map((point) => `${x(point.x)},${y(point.y)}`).join(" "), fill: "none", stroke: UP, "stroke-width": 2 }),
    points.map((point) => [svg("circle", { cx: x(point.x), cy: y(point.y), r: 4.5, fill: UP }), text(x(point.x) + 9, y(point.y) + 9, point.label)]));
}
