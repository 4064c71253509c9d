// The sections below the findings, drawn again whenever the reader makes a choice.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const unpack = (rows) => rows.map((row) => Object.fromEntries(data.fields.map((field, i) => [field, row[i]])));
const capital = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
const yearName = (year) => (data.countsYears ? `year ${year}` : year);
const lastYear = yearName(data.lastYear);
const pointIn = (rows, year) => rows.find((row) => +row.label === year) ?? rows.at(-1);
const chosen = { sectors: JSON.stringify(data.sectors), households: JSON.stringify(["households", data.welfare]) };
const SHOWN = 44;

const MIDDLE = { draws: "Median", moments: "Mean", central: "Central case" };
const KEY = {
  draws: `Dot: the median. Thick line: the middle half of the draws. Thin line: 90% of them. A hollow dot marks a sign that fewer than ${share(data.robust)} of the draws agree on.`,
  moments: "Dot: the mean. Line: one standard deviation either way. A hollow dot marks a line that crosses zero.",
  central: "",
};

// An axis inside one policy repeats the other policies' cases.
const distinct = (cases) => [...new Map(cases.map((one) => [one.label, one])).values()];
const against = (unit) => `Difference from the baseline, ${unit}`;
const section = (id, title, ...children) => html("section", { id }, html("h2", {}, title), children);

function figure(title, unit, content, note) {
  for (const node of [content].flat()) if (node.tagName === "svg") node.setAttribute("aria-label", title);
  const caption = html("figcaption", {}, html("h3", {}, title), html("span", {}, unit));
  return html("figure", {}, caption, content, note && html("p", { class: "note" }, note));
}

function table(header, rows, marked = -1) {
  const cells = (tag, row) => row.map((cell) => html(tag, {}, cell));
  return html("table", {}, html("thead", {}, html("tr", {}, cells("th", header))),
    html("tbody", {}, rows.map((row, i) => html("tr", i === marked ? { class: "chosen" } : {}, cells("td", row)))));
}
const withUnit = (title, unit) => [title, unit.length > 8 ? html("br", {}) : " ", html("small", {}, unit)];

// One line for each estimate, with the columns that the design gives.
function estimateTable(rows, names, basis, marked, middle = MIDDLE[basis]) {
  const columns = [
    [middle, (row, format) => format(row.mid)],
    basis === "draws" && ["90% of draws", (row, format) => `${format(row.low)} to ${format(row.high)}`],
    basis === "moments" && ["Standard deviation", (row) => number(row.high - row.mid)],
    basis === "draws" && ["Direction", agreement],
    basis !== "central" && ["Central case", (row, format) => format(row.central)],
    rows.some((row) => row.error !== null) && ["Sampling error", (row) => number(row.error && +row.error.toPrecision(2), { places: row.error ? Math.max(1 - Math.floor(Math.log10(row.error)), 0) : 0 })],
  ].filter(Boolean);
  const lines = rows.map((row, i) => [names[i], ...columns.map(([, cell]) => cell(row, alike([row.low, row.mid, row.high])))]);
  return table(["", ...columns.map(([title]) => title)], lines, marked);
}

function picker(id, options) {
  const select = html("select", { id: `${id}-outcome` }, options.map(([value, name]) => html("option", { value }, name)));
  select.value = options.some(([value]) => value === chosen[id]) ? chosen[id] : options[0][0];
  select.onchange = () => {
    chosen[id] = select.value;
    draw();
    byId(select.id).focus({ preventScroll: true });
  };
  return [html("label", {}, "Show ", select), JSON.parse(select.value)];
}

function economy(now, outcome) {
  if (!now.macro[outcome]) return null;
  const year = yearName(now.year), point = (rows) => pointIn(unpack(rows), now.year);
  const known = data.macro.filter((name) => now.macro[name]);
  const still = known.filter((name) => name !== outcome && point(now.macro[name]).sign === 0);
  const names = known.filter((name) => !still.includes(name));
  const path = unpack(now.macro[outcome]), title = data.titles.macro[outcome];
  const ends = names.map((name) => point(now.macro[name]));
  const bands = { draws: [["Median", UP], ["Middle half of draws", "#9ec9e2"], ["90% of draws", "#d6e8f3"]], moments: [["Mean", UP], ["One standard deviation either way", "#d6e8f3"]], central: [] };
  const others = distinct(data.cases).filter((one) => one.macro[outcome] && one.basis === now.basis).map((one) => ({
    ...point(one.macro[outcome]),
    label: one.label,
    is_group: one.label === now.label,
  }));
  const changed = outcome === data.macro[0] ? now.alternativePaths : [];
  const byChoice = now.byChoice.filter(([name]) => name === outcome).flatMap(([, input, rows], k) =>
    unpack(rows).map((row, i) => ({ ...row, label: capital(`${input}: ${row.label}`), starts: k > 0 && i === 0 })));
  return section("economy", "The economy",
    figure(data.meanings[outcome], against(path[0].unit), [legend([...bands[now.basis], ...(changed.length ? [["The central case under each comparable alternative", HELD]] : [])]), fanChart(path, now.year, changed)], now.basis !== "central" && "Dashed line: the central case, in which no input is varied."),
    others.length > 1 && figure(`${title} in ${year}, in each of the study's cases`, against(path[0].unit), intervalChart(others, MIDDLE[now.basis]), KEY[now.basis]),
    byChoice.length > 0 && figure(`${title} in ${lastYear}, under each choice`, against(path[0].unit), intervalChart(byChoice, MIDDLE[now.basis]), KEY[now.basis]),
    figure(`Macroeconomic effects in ${year}`, "Difference from the baseline",
      estimateTable(ends, names.map((name, i) => withUnit(data.titles.macro[name], ends[i].unit)), now.basis, names.indexOf(outcome)),
      [
        still.length > 0 && `No change: ${still.map((name) => data.titles.macro[name]).join(", ")}.`,
        ...names.map((name) => data.meanings[name]).filter((meaning) => meaning.includes(";")).map((meaning) => `${meaning.replace(";", ":").replace(/\.$/, "")}.`),
        ends.some((row) => row.error !== null) && "The sampling error is the standard error of the median.",
      ].filter(Boolean).join(" ")));
}

// The rows that share the main unit; the others have no baseline level to take a percentage of.
function comparable(found) {
  const all = unpack(found.rows), unit = all.some((row) => row.unit === "%") ? "%" : all[0].unit;
  return [all.filter((row) => row.unit === unit), unit];
}

function groupsLast(rows) {
  const groups = rows.filter((row) => row.is_group);
  if (groups.length) groups[0].starts = true;
  return [...rows.filter((row) => !row.is_group), ...groups];
}

function options(now, wanted) {
  return Object.entries(now.tables).filter(([name]) => wanted(name)).flatMap(([name, outcomes]) =>
    Object.keys(outcomes).map((outcome) => [JSON.stringify([name, outcome]), name === "households" ? data.titles[name][outcome] : `${capital(name)}: ${data.titles[name][outcome]}`]));
}

function sectors(now) {
  const offered = options(now, (name) => name !== "households");
  if (!offered.length) return null;
  const [control, [name, outcome]] = picker("sectors", offered), found = now.tables[name][outcome];
  const [all, unit] = comparable(found);
  let rows = all.filter((row) => !row.is_group).sort((a, b) => b.mid - a.mid);
  if (rows.length > SHOWN) {
    rows = [...rows.slice(0, 18), ...rows.slice(-18)];
    rows[18].starts = true;
  }
  rows = groupsLast([...rows, ...all.filter((row) => row.is_group)]);
  const notes = [
    KEY[now.basis],
    found.stability !== null && `Rank: the places held in 90% of the draws. A draw's order correlates with that of the means at ${found.stability.toFixed(2)} on average.`,
    rows.length < found.count && `${found.count - rows.length} more rows, with smaller effects or no baseline level, are in the summary tables.`,
  ];
  return section("sectors", "Winners and losers", control,
    figure(`${data.titles[name][outcome]} in ${yearName(now.tableYears[name])}: ${name.replaceAll("_", " ")}`, against(unit), intervalChart(rows, MIDDLE[now.basis]), notes.filter(Boolean).join(" ")));
}

function households(now) {
  const offered = options(now, (name) => name === "households");
  if (!offered.length) return null;
  const [control, [name, outcome]] = picker("households", offered), found = now.tables[name][outcome];
  const [all, unit] = comparable(found), title = data.titles[name][outcome];
  const rows = groupsLast(all).map((row) => ({ ...row, rank: null }));
  const sources = now.sources.map(([source, packed]) => [source, groupsLast(unpack(packed))])
    .filter(([, parts]) => parts.some((row) => Math.abs(row.mid) > 1e-6));
  const social = now.social.map(([label, states]) => [label, unpack(states)]).filter(([, states]) => states.length === 3);
  const notes = [
    outcome.includes("equivalent_variation") && "Equivalent variation is the money, at the baseline's prices, that a household would value as much as the policy.",
    data.poorestFirst && "Groups run from the lowest spending per person to the highest.",
    KEY[now.basis],
    rows.length < found.count && `${found.count - rows.length} more rows are in the summary tables.`,
  ];
  return section("households", "Households", control,
    figure(outcome.startsWith("discounted") ? title : `${title} in ${yearName(now.tableYears[name])}`, against(unit), intervalChart(rows, MIDDLE[now.basis]), notes.filter(Boolean).join(" ")),
    sources.length > 0 && figure(`Where households' gains and losses come from, in ${lastYear}`, "Contribution to equivalent variation, % of spending",
      [legend(sources.map(([source], k) => [source, colourOf(k)])), stackedRows(sources)],
      "Means, which add up to the net effect (the diamond). Incomes are in money, so their split from prices depends on the numeraire; the net effect does not. More tax or saving counts as a loss."),
    social.length > 0 && figure(`${social.some(([label]) => label.startsWith("Poverty")) ? "Inequality and poverty" : "Inequality"} in ${lastYear}`, "Change under the policy",
      estimateTable(social.map(([, states]) => states[2]), social.map(([label, [before, , change]]) =>
        withUnit(label, `from ${number(before.mid)}${before.unit === "%" ? `%, in ${change.unit}` : ""}`)), now.basis),
      social.some(([label]) => label.includes("between groups")) && "Inequality between groups treats everyone in a group as alike, so it understates inequality between people."));
}

function parts(now, outcome) {
  const middle = now.basis === "central" ? MIDDLE.central : "Mean", year = yearName(now.year);
  const edits = now.subtotals[outcome] && unpack(now.subtotals[outcome]).map((row, i, all) =>
    i < all.length - 1 ? { ...row, label: capital(row.label) } : { ...row, label: "The whole policy", is_group: true, starts: true });
  const figures = now.parts.map(({ title, series }) => {
    const all = series.map(([name, rows]) => [name, unpack(rows)]), pieces = all.slice(0, -1);
    return figure(title, against(all[0][1][0].unit), [
      legend([...pieces.map(([name], k) => [name, colourOf(k)]), ["Total (line)", INK]]),
      stackedYears(pieces),
      estimateTable(all.map(([, rows]) => pointIn(rows, now.year)), all.map(([name]) => name), now.basis, all.length - 1, `${middle}, ${year}`),
    ]);
  });
  if (!edits && !figures.length) return null;
  return section("parts", "Where the effect comes from",
    edits && figure(`${data.titles.macro[outcome]} in ${year}, by part of the policy`, against(edits[0].unit), intervalChart(edits, middle),
      "Each part's effect is averaged over every order in which the parts could be introduced (its Shapley value), so the means add up to the whole."),
    figures);
}

const METHODS = {
  sobol: "Sobol indices, with 95% confidence intervals.",
  morris: "Morris's screening, with 95% confidence intervals. It ranks inputs, and gives no shares.",
  regression: "Sobol indices from a polynomial fitted to the draws, with approximate 95% intervals.",
  rbd_fast: "The inputs are correlated, so an input's share alone includes what it has in common with others, and the shares need not add up.",
  factorial: "Each setting counts as equally likely.",
};

function driverFigure(title, all) {
  const screening = all.some((row) => row.method === "morris");
  const rows = all.filter((row) => (row.method === "morris") === screening);
  if (!rows.some((row) => row.first_order || row.total || row.mu_star)) return null;
  const fitted = rows.find((row) => row.explained !== null), leading = rows.find((row) => row.leading && row.total > 0.05);
  const notes = [
    ...new Set(rows.map((row) => METHODS[row.method])),
    `Based on ${rows[0].examined.toLocaleString("en-GB")} solved draws.`,
    fitted && `The fit explains ${share(Math.max(fitted.explained, 0))} of the variance.`,
    leading && `Of its group, the ${leading.leading} matters most.`,
  ];
  const key = screening ? [] : [["Alone (first order)", UP], ["With its interactions (total)", "#a8d3ee"]];
  return figure(title, screening ? "Mean absolute effect of crossing the input's range" : "Share of the variance, %",
    [legend(key), driverChart(rows, screening)], notes.filter(Boolean).join(" "));
}

function drivers(now, outcome) {
  const year = (now.drivers[outcome] ?? now.driversAcross[outcome])?.[0]?.year ?? now.year;
  const title = `${data.titles.macro[outcome]} in ${yearName(year)}`, rules = now.rules.filter((rule) => rule.rule);
  const unruled = now.rules.filter((rule) => !rule.rule).map((rule) => `${rule.title} (${share(rule.share)} ${rule.marked.startsWith("above") ? "up" : "down"})`);
  const signs = rules.length > 0 && table(["Outcome", "Rarer sign", "Where", "Coverage", "Density"], rules.map((rule) => {
    const sign = rule.marked.startsWith("above") ? "Positive" : "Negative";
    return [rule.title, `${sign} in ${share(rule.share)}`, capital(rule.rule_in_words), share(rule.coverage), share(rule.density)];
  }), rules.findIndex((rule) => rule.outcome === outcome));
  if (signs) signs.className = "text rules";
  const figures = [
    driverFigure(`${title}: the inputs behind the spread`, now.drivers[outcome] ?? []),
    driverFigure(`${title}: over all of the study's settings`, now.driversAcross[outcome] ?? []),
    signs && figure(`Which draws reverse a result in ${lastYear}`, "", signs,
      "Coverage: the share of the draws with that sign that meet the rule. Density: the share of the draws meeting the rule that have that sign."),
    unruled.length > 0 && html("p", { class: "note" }, `No simple rule marks the draws that reverse these in ${lastYear}: ${unruled.join(", ")}.`),
  ].filter(Boolean);
  return figures.length > 0 && section("drivers", "What drives the spread of the draws", figures);
}

function levels(rows) {
  if (!rows.length) return null;
  const runs = rows[0].final_year.length > 1 ? ["Baseline", "Policy"] : ["Baseline"];
  const forms = [["final_year", capital(`${lastYear}`), null], ["total_change", "Total change, %", 2], ["yearly_growth", "Growth, % a year", 2]];
  const level = (value) => number(value, { places: value !== null && Math.abs(value) < 100 ? 3 : 0 });
  const lines = rows.map((row) => [[row.title, html("br", {}), html("small", {}, row.unit)], level(row.base),
    ...forms.flatMap(([form, , places]) => row[form].map((value) => (places ? number(value, { places }) : level(value))))]);
  const content = table(["", "Base year", ...forms.flatMap(() => runs)], lines);
  content.tHead.prepend(html("tr", { class: "over" }, html("th", { colspan: 2 }), forms.map(([, title]) => html("th", { colspan: runs.length }, title))));
  return section("levels", "Levels and growth", figure("From the base year to the last", "Means over the draws, where there are any", content));
}

function draw() {
  const now = data.cases.find((one) => one.shock === byId("policy").value && one.setting === byId("setting").value)
    ?? data.cases.find((one) => one.shock === byId("policy").value);
  const outcome = byId("outcome").value;
  byId("setting").value = now.setting;
  document.querySelectorAll(".case").forEach((node, i) => { node.hidden = data.cases[i] !== now; });
  const sections = [
    economy(now, outcome), alternatives(now, outcome), rivals(now, outcome), bounds(now), why(now), emissions(now), debt(now), sectors(now), households(now),
    parts(now, outcome), drivers(now, outcome), baseline(data.baselines[now.combination]), levels(now.levels),
  ];
  byId("charts").replaceChildren(...sections.filter(Boolean));
}

function offer(id, choices) {
  const unique = new Map(choices);
  byId(id).append(...[...unique].map(([value, name]) => html("option", { value }, name)));
  byId(id).parentNode.hidden = id === "setting" && unique.size < 2;
  byId(id).onchange = draw;
}

if (data.cases.length) {
  offer("policy", data.cases.map((one) => [one.shock, one.title]));
  offer("setting", data.cases.map((one) => [one.setting, one.choices]));
  offer("outcome", data.macro.map((name) => [name, data.titles.macro[name]]));
  byId("controls").hidden = false;
  draw();
} else {
  byId("charts").append(baseline(data.baselines[0]) ?? "", levels(data.levels) ?? "");
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((node) => { node.open = true; }));
