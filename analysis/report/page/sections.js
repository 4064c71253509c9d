// The sections that test and explain a result. They use the helpers of page.js.

const pointsOf = (unit) => (unit === "%" ? "percentage points" : unit);

function alternatives(now, outcome) {
  if (!now.alternatives.length || !now.macro[outcome]) return null;
  const effect = pointIn(unpack(now.macro[outcome]), now.year), values = now.underAlternatives[outcome];
  const bars = now.tornado[outcome].map(([label, sampled, low, high, marks]) => ({ label, sampled, low, high, marks }));
  const format = alike([effect.central, ...values]), verdicts = { failed: "No solution", refused: "Ruled out" };
  const rows = now.alternatives.map((one, i) => [
    [one.words, html("br", {}), html("code", {}, one.setting), one.note && [html("br", {}), html("small", { class: "doubt" }, one.note)]],
    verdicts[one.status] ?? format(values[i]),
  ]);
  const list = table(["Alternative", "Effect"], [["Nothing is changed", format(effect.central)], ...rows], 0);
  list.className = "alternatives";
  const unsolved = now.alternatives.filter((one) => one.status !== "solved").length;
  const isSampled = bars.some((bar) => bar.sampled);
  return section("alternatives", "What the study holds fixed",
    bars.length > 0 && figure(`${data.titles.macro[outcome]} in ${yearName(now.year)}, with one assumption changed at a time`, against(effect.unit),
      [legend([["Held fixed; a dot for each alternative", HELD], ...(isSampled ? [["Sampled", UP]] : [])]), tornadoChart(bars, effect.central)],
      "The grey line is the central case. Each alternative changes it in the baseline and the policy alike."
        + (bars.some((bar) => bar.marks.some((mark) => !mark[2])) ? " A hollow dot is not comparable, and is left out of its bar: its baseline draws a new warning, or it lets foreign savings move." : "")
        + (bars.some((bar) => bar.marks.some((mark) => mark[3])) ? " An arrow points to one that lies beyond the scale." : "")
        + (isSampled ? " All sampled inputs together span the band of the draws. One input's bar is an estimate: that band, shrunk by the square root of its share of the variance." : "")),
    html("details", {}, html("summary", {}, `Each of the ${rows.length} alternatives${unsolved ? `, with the ${unsolved} that gave no result` : ""}`), html("figure", {}, list)));
}

function rivals(now, outcome) {
  const rows = (now.rivals[outcome] ?? []).filter((row) => row.mid !== null);
  if (!rows.length || !now.macro[outcome]) return null;
  const title = `${data.titles.macro[outcome]} in ${yearName(now.year)}`, unit = pointsOf(unpack(now.macro[outcome])[0].unit);
  const differences = rows.map((row) => {
    const sure = (part) => part === null || part >= data.robust;
    const sign = row.mid > 0 ? (sure(row.share_higher) ? 1 : null) : row.mid < 0 ? (sure(row.share_lower) ? -1 : null) : 0;
    return { label: `Against ${row.label}`, mid: row.mid, low: row.p05, high: row.p95, p25: null, positive: row.share_higher, negative: row.share_lower, sign, rank: null };
  });
  const held = (one) => JSON.stringify(Object.entries(one.axes).filter(([key]) => !key.startsWith("shocks.")));
  const standing = (one) => one.regrets[outcome]?.[now.year];
  const field = distinct(data.cases).filter((one) => held(one) === held(now) && standing(one));
  const format = alike(field.flatMap((one) => standing(one).slice(1))), size = (value) => format(value).replace("+", "");
  const regrets = field.map((one) => {
    const [best, regret, bad] = standing(one);
    return [one.label, best === null ? "" : share(best), size(regret), size(bad)];
  });
  return section("rivals", "Against the other policies",
    figure(`${title}: this case's effect less each other's, draw by draw`, capital(unit), intervalChart(differences, MIDDLE[now.basis]),
      now.basis === "draws" && "Dot: the median difference. Line: 90% of the draws. Both sides of a difference have the same draw, so it is surer than their two bands suggest."),
    regrets.length > 1 && figure(`${title}: which is highest, and the regret of choosing each`, `Regret in ${unit}`,
      table(["", "Highest in", "Mean regret", "95% quantile"], regrets, field.findIndex((one) => one.label === now.label)),
      "Regret is the shortfall from the highest option in the same draw. Where less is better, see share_lowest and excess in summary/comparison."));
}

function bounds(now) {
  if (!now.bounds.length) return null;
  const series = now.bounds.slice(0, PALETTE.length).map(([label, path]) => [label, path.map(([year, part]) => [year, 100 * part])]);
  return section("bounds", "Where bounds bind", figure("How often each bound binds", now.basis === "central" ? "100 where it binds in the central case" : "% of draws",
    [legend(series.map(([label], k) => [label, colourOf(k)])), lineChart(series)]));
}

function why(now) {
  const figures = now.why.filter((one) => one.whole !== 0 && one.parts.length > 1).map((one) => figure(
    `${data.titles.macro[one.outcome]} in ${yearName(now.year)}`,
    `${one.title}. ${one.inPercent ? "Contribution to the difference from the baseline, percentage points" : against(one.unit)}`,
    contributionChart([...one.parts.map(([label, value]) => ({ label, value })), { label: "In all", value: one.whole, is_group: true, starts: true }])));
  return figures.length > 0 && section("why", "Why", figures,
    html("p", { class: "note" }, "The central case. For any other result, run: ", html("code", {}, "cge explain FOLDER OUTCOME [ACCOUNT]")));
}

function emissions(now) {
  const effect = (one, name) => one.macro[name] && pointIn(unpack(one.macro[name]), now.year);
  if (!effect(now, "emissions")?.mid || effect(now, "emissions").unit !== "%") return null;
  const year = yearName(now.year);
  const cases = distinct(data.cases).filter((one) => effect(one, "emissions") && effect(one, "real_gdp")), cut = (one) => -effect(one, "emissions").mid;
  const rows = cases.map((one) => {
    const groups = one.year === now.year ? unpack(one.tables.households?.[data.welfare]?.rows ?? []).filter((row) => !row.is_group) : [];
    const worst = groups.reduce((least, row) => (least && least.mid <= row.mid ? least : row), null), signed = (value) => number(value, { signed: true });
    return [one.label || one.title, signed(-cut(one)), signed(effect(one, "real_gdp").mid), worst ? `${worst.label} (${signed(worst.mid)})` : ""];
  });
  const price = Object.keys(now.axes).find((key) => key.includes("carbon_price") && typeof now.axes[key] === "number");
  const others = (one) => JSON.stringify({ ...one.axes, [price]: 0 });
  const curve = price ? data.cases.filter((one) => effect(one, "emissions") && one.shock === now.shock && others(one) === others(now)).sort((a, b) => a.axes[price] - b.axes[price]) : [];
  return section("emissions", "Emissions",
    rows.length > 0 && figure(`Emissions, GDP and the worst-placed households in ${year}`, `${MIDDLE[now.basis]}; % from the baseline, and equivalent variation in % of spending`,
      table(["", "Emissions", "Real GDP", "Worst-placed group"], rows, cases.findIndex((one) => one.label === now.label))),
    distinct(curve).length > 1 && figure(`The abatement cost curve in ${year}`, `Carbon price (${price})`,
      pointChart(curve.map((one) => ({ x: cut(one), y: one.axes[price], label: `GDP ${number(effect(one, "real_gdp").mid, { signed: true })}%` })), "Cut in emissions, % of the baseline", true)));
}

function debt(now) {
  if (!now.debt) return null;
  const { baseline: before, policy, draws } = now.debt;
  const middle = (rows) => rows.map(([year, central, , median]) => [year, median ?? central]);
  const band = (rows) => (draws ? rows.map(([year, , low, , high]) => [year, low, high]) : []);
  const series = [["With the policy", middle(policy), band(policy)], ["Baseline", middle(before), band(before)]];
  return section("debt", "Government debt", figure("Government debt", "% of nominal GDP",
    [legend(series.map(([label], k) => [label, colourOf(k)])), lineChart(series, 220)],
    draws ? `Lines: the median of ${draws.toLocaleString("en-GB")} draws. Bands: 90% of them.` : "The central case."));
}

function baseline(found) {
  if (!found) return null;
  const [base, first, last] = found.years.map((year) => capital(`${yearName(year)}`));
  const cells = (rows, places) => rows.map(([label, ...values]) => [label, ...values.map((value) => number(value, { places }))]);
  const growth = (rows) => table(["", first, "Average", last], cells(rows, 2));
  if (found.growth.every(([, , mean]) => mean === 0)) return section("baseline", "The baseline", html("p", {}, "Without a policy, nothing grows."));
  return section("baseline", "The baseline", html("p", {}, found.text, " These figures are the central case's."),
    found.gdp.length > 2 && figure("Growth of real GDP without a policy", "% a year", lineChart([["", found.gdp]], 130)),
    figure("Growth", "% a year", growth(found.growth)),
    found.sectors.length > 1 && figure("The fastest and the slowest sectors", "Growth of output, % a year", growth(found.sectors)),
    found.ratios.length > 0 && figure("Ratios to GDP", "%", table(["", base, last], cells(found.ratios, 1)), "Volumes are set against real GDP, and sums of money against nominal GDP."));
}
