// What all reports are drawn with. Users' text only ever becomes text nodes.
"use strict";
const byId = (id) => document.getElementById(id);
const page = JSON.parse(byId("data").textContent);
const stats = JSON.parse(page.stamp);
const origin = page.data?.origin ?? {}, options = stats.options ?? {};
const SIGNIFICANCE = 0.05;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat());
  return node;
}
const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const quiet = (text) => el("p", { class: "quiet" }, text);
const whole = (n) => n.toLocaleString("en");
const counted = (n, noun) => `${whole(n)} ${noun}${n === 1 ? "" : "s"}`;
function percent(share) {
  const text = (100 * share).toFixed(share !== 0 && Math.abs(share) < 0.01 ? 2 : 1);
  return text === "100.0" && share < 1 - 1e-9 ? "over 99.9%" : text === "0.00" ? "under 0.01%" : `${text}%`;
}

function duration(amount) {
  if (!page.data?.dated) return plain(amount);
  const units = [["year", 31557600], ["day", 86400], ["hour", 3600], ["minute", 60], ["second", 1]];
  const [unit, size] = units.find(([, seconds]) => amount >= seconds) ?? units.at(-1);
  const count = amount < size ? +amount.toPrecision(2) : +(amount / size).toFixed(amount < 10 * size ? 1 : 0);
  return counted(count, unit);
}
const plain = (n) => n.toLocaleString("en", Math.abs(n) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 });
const chance = (p) => (p > SIGNIFICANCE ? `${p.toFixed(2)}, not significant` : p < 0.001 ? "< 0.001" : p.toPrecision(1));

const item = (number, tag = "span") => el(tag, { class: "item" }, page.names[number]);
const arrow = (text) => el("span", { class: "arrow" }, text ? el("small", {}, text) : [], "→");
const step = (lead, ...children) => el("span", { class: "then" }, lead, el("span", { class: "step" }, ...children));

// A run of one itemset is drawn once. In detail, each has its share of the value, and the usual wait.
function steps({ itemsets, shares, waits }, inDetail, foldsRuns = true) {
  const runs = [];
  itemsets.forEach((items, i) => {
    if (!foldsRuns || `${items}` !== `${itemsets[i - 1]}`) runs.push({ items, count: 0, share: 0, wait: waits?.[i] });
    runs.at(-1).count += 1;
    runs.at(-1).share += shares?.[i] ?? 0;
  });
  return el("div", { class: "steps" }, runs.map(({ items, count, share, wait }, i) =>
    step(i ? arrow(inDetail && waits && duration(wait)) : [], items.map((n) => item(n)),
      count > 1 ? el("small", { class: "times" }, `x ${count}`) : [],
      inDetail && shares ? el("small", {}, percent(share)) : [])));
}
const bar = (...shares) => el("div", { class: "bar" }, shares.map((s) => el("i", { style: `width:${100 * s}%` })));

function drawOrigin() {
  const from = (origin.columns ?? []).join(" x ");
  const value = {
    count: "a count: each event is worth 1", dwell: "time: each step is worth the time until the next",
    money: `money, from ${from}`, time: `time, from ${from}`,
    given: from ? `the amount in ${from}` : "the utility that the data gives each event",
  }[origin.value];
  byId("read").textContent = [
    origin.source && `Read from ${origin.source}${origin.rows ? ` (${counted(origin.rows, "row")})` : ""}.`,
    origin.where?.length && `Only rows with ${origin.where.join(" and ")} were kept, which leaves out ${whole(origin.filtered)}.`,
    value && (!page.rules || stats.target === "utility") && `Value here is ${value}.`,
    origin.at && `Each sequence is seen only up to ${origin.at}.`,
    origin.outcome && (origin.at ? `The group "yes" has ${origin.outcome === "*" ? "any event" : origin.outcome} after that.`
      : `The group "yes" has ${origin.outcome}, and its sequences end before that. The others are whole.`),
  ].filter(Boolean).join(" ");
  byId("status").classList.toggle("plain", origin.left_out?.length > 0);
  byId("dropped").hidden = !origin.left_out?.length;
  byId("dropped").textContent = `Left out of the data: ${(origin.left_out ?? []).join("; ")}.`;
}

function example({ id, steps: parts }, caption) {
  const drawn = parts.map((part, i) => {
    const { skipped, matched = [], others = [], more, time } = part;
    if (skipped) return el("span", { class: "then quiet" }, i ? arrow() : [], `${counted(skipped, "step")} …`);
    return step(i ? arrow() : [], time && matched.length ? el("small", {}, time.replace(/T00:00:00$|\.\d+/, "").replace("T", " ").replace("Z", " UTC")) : [],
      matched.map((n) => item(n, "mark")), others.map((n) => item(n)), more ? el("small", {}, `+${more}`) : []);
  });
  return el("div", { class: "example" }, el("p", {}, el("b", {}, "Sequence ", el("bdi", {}, id)), caption),
    el("div", { class: "steps" }, drawn));
}

function table(header, lines) {
  return el("div", { class: "scroll" }, el("table", {}, el("tr", {}, header.map((text) => el("th", {}, text))), lines));
}
const line = (...cells) => el("tr", {}, cells.map((content) => el("td", {}, content)));
const named = (row, names) => names.forEach((name, i) => { row.cells[i + 1].dataset.name = name; }) ?? row;

function drawStatus() {
  const causes = { time_limit: "it reached its time limit", interrupt: "it was interrupted",
    max_patterns: "it reached its limit on patterns", report: "it was read from a report" };
  byId("status").classList.toggle("warn", stats.complete !== true);
  byId("status").textContent = stats.complete === null
    ? "It is not known whether the run was complete: its file does not say."
    : stats.complete ? "The run was complete."
    : `The run is incomplete: ${causes[stats.stopped_by] ?? "it was stopped early"}. Each figure is exact, but other rows may be missing.`;
}
