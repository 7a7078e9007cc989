// Draws the page from its data. Users' text only ever becomes text nodes.
"use strict";
const byId = (id) => document.getElementById(id);
const page = JSON.parse(byId("data").textContent);
const stats = JSON.parse(page.stamp);
const rowAt = new Map(page.rows.map((row) => [row.index, row]));
const groups = page.data?.groups ?? [];
const PAGE_ROWS = 25, GROUPS_SHOWN = 40;
const view = { chosen: null, column: 1, falling: true, limit: PAGE_ROWS };

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat());
  return node;
}
const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const quiet = (text) => el("p", { class: "quiet" }, text);
const whole = (n) => n.toLocaleString("en");
const counted = (n, noun) => `${whole(n)} ${noun}${n === 1 ? "" : "s"}`;
const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.01 ? 2 : 1)}%`;
const valueOf = (row, name) => row.values[page.columns.indexOf(name)];

function cell(name, value) {
  if (value === null) return "";
  if (/^(occupancy|coverage|confidence)/.test(name)) return percent(value);
  return value.toLocaleString("en", value < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 });
}

const item = (number, tag = "span") => el(tag, { class: "item" }, page.names[number]);
const step = (...children) => el("span", { class: "then" }, el("span", { class: "step" }, ...children));
const steps = (row) => el("div", { class: "steps" }, row.itemsets.map((items) => step(items.map((n) => item(n)))));
const bar = (...shares) => el("div", { class: "bar" }, shares.map((s) => el("i", { style: `width:${100 * s}%` })));

function choice(node, row) {
  fill(node, { class: row === view.chosen ? "choice on" : "choice", tabindex: 0, "data-index": row.index }, []);
  node.onclick = () => choose(row, true);
  node.onkeydown = (event) => event.key === "Enter" && choose(row, true);
  return node;
}

function drawHeader() {
  const causes = { time_limit: "it reached its time limit", interrupt: "it was interrupted",
    max_patterns: "it reached its limit on patterns", report: "it was read from a report" };
  byId("status").classList.toggle("warn", stats.complete !== true);
  byId("status").textContent = stats.complete === null
    ? "It is not known whether the run was complete: its file does not say."
    : stats.complete ? "The run was complete."
    : `The run is incomplete: ${causes[stats.stopped_by] ?? "it was stopped early"}. Each figure is exact, but other patterns may be missing.`;
  const o = stats.options ?? {}, sequences = stats.sequences ?? page.data?.sequences;
  const rules = {
    minsup: (v) => `is in at least ${counted(v, "sequence")}`,
    minuo: (v) => v && `carries at least ${+(100 * v).toPrecision(6)}% of their value`,
    min_length: (v) => `has at least ${counted(v, "item")}`,
    max_length: (v) => `has at most ${counted(v, "item")}`,
    require: (v) => `holds ${v.join(" and ")}`,
    exclude: (v) => `does not hold ${v.join(" or ")}`,
    prefix: (v) => `starts with ${v}`,
    ends_with: (v) => `ends with ${v}`,
    no_repeats: () => "has no item in two successive steps",
    max_gap: (v) => `has steps at most ${v} apart`,
    min_wait: (v) => `waits at least ${v} between steps`,
    max_wait: (v) => `waits at most ${v} between steps`,
    max_span: (v) => `takes at most ${v} in all`,
    closed: () => "lies inside no other of equal support",
    maximal: () => "lies inside no other",
  };
  const said = Object.entries(rules).map(([name, say]) => name in o && say(o[name])).filter(Boolean);
  const size = page.data ? `, of ${counted(page.data.events, "event")} and ${counted(page.data.items, "distinct item")}` : "";
  byId("mined").textContent = [
    `${counted(page.count, "pattern")}${sequences === undefined ? "" : ` in ${counted(sequences, "sequence")}${size}`}.`,
    o.top_k && `The search was for the ${whole(o.top_k)} of highest occupancy.`,
    o.summary && `The search was for up to ${whole(o.summary)} that together explain the most.`,
    said.length && `Each ${new Intl.ListFormat("en").format(said)}.`,
    stats.advice,
  ].filter(Boolean).join(" ");
}

function drawSummary() {
  const total = page.summary.at(-1)?.[1];
  byId("summary-note").textContent = !total
    ? (page.data ? "No pattern carries any value." : "This page was made without the data, so it has no summary.")
    : `Together they have a coverage of ${percent(total)}: the share of a sequence's value that the best of them carries, averaged over all sequences. Each adds the most to those above it.`
      + (stats.options?.summary ? "" : ` They were picked from ${page.summary_is_whole ? "" : "the weightiest of "}this result's patterns.`);
  byId("picks").append(...page.summary.map(([index, coverage], i) => {
    const row = rowAt.get(index), before = i ? page.summary[i - 1][1] : 0;
    return choice(el("li", {}, el("span", { class: "quiet" }, `${i + 1}`), steps(row),
      el("div", { class: "quiet" }, bar(before / total, (coverage - before) / total),
        `${percent(coverage)} so far; in ${whole(row.values[0])}`)), row);
  }));
}

function example({ id, share, steps: parts }) {
  const drawn = parts.map((part) => {
    if (typeof part === "number") return el("span", { class: "then quiet" }, `${counted(part, "step")} …`);
    const [matched, others, more, time] = part;
    return step(time && matched.length ? el("small", {}, time.replace("T00:00:00", "").replace("T", " ")) : [],
      matched.map((n) => item(n, "mark")), others.map((n) => item(n)), more ? el("small", {}, `+${more}`) : []);
  });
  return el("div", { class: "example" }, el("p", {}, el("b", {}, "Sequence ", el("bdi", {}, id)), `: ${percent(share)} of its value`),
    el("div", { class: "steps" }, drawn));
}

function table(header, lines) {
  return el("div", { class: "scroll" }, el("table", {}, el("tr", {}, header.map((text) => el("th", {}, text))), lines));
}
const line = (...cells) => el("tr", {}, cells.map((content) => el("td", {}, content)));
const labels = page.columns.filter((name) => name.startsWith("support[")).map((name) => name.slice(8, -1));
const sizeOf = new Map(groups);

function choose(row, reveal) {
  view.chosen = row;
  for (const node of document.querySelectorAll(".choice")) node.classList.toggle("on", +node.dataset.index === row.index);
  const measures = page.columns.slice(2).filter((name) => !name.endsWith("]"))
    .map((name) => `${name} ${cell(name, valueOf(row, name))}`);
  const inGroups = labels.map((label) => [label, valueOf(row, `support[${label}]`)]).sort((a, b) => b[1] - a[1]);
  byId("detail").replaceChildren(
    steps(row),
    el("p", {}, `It is in ${counted(row.values[0], "sequence")}, and carries ${percent(row.values[1])} of their value.`),
    measures.length ? quiet(measures.join(", ")) : "",
    labels.length ? table(["group", "support", "of the group", "occupancy"], inGroups.slice(0, GROUPS_SHOWN).map(([label, n]) =>
      line(label, whole(n), sizeOf.has(label) ? percent(n / sizeOf.get(label)) : "", n ? percent(valueOf(row, `occupancy[${label}]`)) : ""))
      .slice(0, Math.max(inGroups.filter(([, n]) => n).length, 6))) : "",
    quiet(row.examples ? "Where it carries the most, a middling share and the least, with the match marked:"
      : page.data ? "Its sequences were left out, to keep this page small." : "This page was made without the data, so it shows no sequences."),
    ...(row.examples ?? []).map(example));
  drawCloud();
  if (reveal && getComputedStyle(byId("chosen")).position !== "sticky") byId("chosen").scrollIntoView();
}

function ticks(low, high, least) {
  const rough = Math.max((high - low) / 5, least), power = 10 ** Math.floor(Math.log10(rough));
  const size = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.ceil(low / size);
  return Array.from({ length: Math.floor(high / size) - first + 1 }, (_, i) => (first + i) * size);
}

function drawCloud() {
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const width = byId("cloud").clientWidth, height = Math.min(340, 0.75 * width), left = 52, bottom = height - 40;
  const range = (i) => [Math.min(...page.cloud.map((p) => p[i])), Math.max(...page.cloud.map((p) => p[i]))];
  const [[fewest, most], [lowest, highest]] = [range(0), range(1)];
  const isLog = fewest > 0 && most > 10 * fewest, scale = isLog ? Math.log : (v) => v;
  const pad = isLog ? 0.15 : Math.max(1, 0.04 * (most - fewest)), x0 = scale(fewest) - pad, x1 = scale(most) + pad;
  const margin = Math.max(0.06 * (highest - lowest), 0.002), y0 = Math.max(lowest - margin, 0), y1 = highest + margin;
  const x = (v) => left + (width - left - 12) * (scale(v) - x0) / (x1 - x0);
  const y = (v) => bottom - (bottom - 20) * (v - y0) / (y1 - y0);
  const dot = ([support, occupancy], attributes) => svg("circle", { cx: x(support), cy: y(occupancy), ...attributes });
  const decades = Array.from({ length: 10 }, (_, i) => (width > 500 && most < 1000 * fewest ? [1, 2, 5] : [1, 3]).map((f) => f * 10 ** i)).flat();
  const across = isLog ? decades.filter((v) => x0 <= scale(v) && scale(v) <= x1) : ticks(Math.max(x0, 0), x1, 1);
  const picks = page.summary.map(([index]) => rowAt.get(index).values);
  const chart = svg("svg", { width, height, role: "img", "aria-label": "Each pattern's support against its occupancy" },
    ticks(y0, Math.min(y1, 1), 1e-4).flatMap((v) => [svg("line", { x1: left, x2: width, y1: y(v), y2: y(v) }),
      svg("text", { x: left - 6, y: y(v) + 4, "text-anchor": "end" }, `${+(100 * v).toFixed(2)}%`)]),
    across.map((v) => svg("text", { x: x(v), y: bottom + 17, "text-anchor": "middle" }, whole(v))),
    svg("text", { x: (left + width) / 2, y: height - 4, "text-anchor": "middle" }, "support (sequences)"),
    svg("text", { x: 0, y: 11 }, "occupancy"),
    page.cloud.map((p) => dot(p, { r: page.cloud.length > 300 ? 2.2 : 4, opacity: Math.min(0.45 + Math.log10(p[2]) / 5, 1) })),
    picks.flatMap((p, i) => [dot(p, { r: 4.5, class: "pick" }), svg("text", { x: x(p[0]) + 7, y: y(p[1]) - 5, class: "pick" }, `${i + 1}`)]),
    dot(view.chosen.values, { r: 8, class: "ring" }));
  chart.onclick = (event) => {
    const box = chart.getBoundingClientRect();
    const distance = ({ values }) => Math.hypot(x(values[0]) - event.clientX + box.left, y(values[1]) - event.clientY + box.top);
    choose(page.rows.reduce((a, b) => (distance(b) < distance(a) ? b : a)), true);
  };
  byId("cloud").replaceChildren(chart);
}

function drawGroups() {
  const everyone = page.data?.sequences, known = groups.filter(([label]) => labels.includes(label));
  byId("groups").hidden = known.length === 0;
  const lines = known.sort((a, b) => b[1] - a[1]).slice(0, GROUPS_SHOWN).map(([label, size]) => {
    const own = (row) => valueOf(row, `support[${label}]`);
    const shares = (row) => [own(row) / size, (row.values[0] - own(row)) / (everyone - size || 1)];
    const lead = (row) => shares(row)[0] - shares(row)[1];
    const row = page.rows.reduce((a, b) => (lead(b) > lead(a) ? b : a));
    const name = el("div", {}, el("b", {}, label), el("span", { class: "quiet" }, ` ${counted(size, "sequence")}`));
    return lead(row) > 0 ? choice(line([name, steps(row)], ...shares(row).map(percent)), row) : line(name, "", "");
  });
  byId("group-list").append(
    quiet("For each group, the listed pattern that sets it apart the most, and how common that is in it and outside it."
      + (known.length > GROUPS_SHOWN ? ` These are the largest ${GROUPS_SHOWN} of ${whole(known.length)}.` : "")),
    table(["group", "in it", "outside"], lines));
}

function drawTable() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const text = (row) => (row.text ??= row.itemsets.flat().map((n) => page.names[n]).join("\n").toLowerCase());
  const columns = page.columns.map((_, i) => i).filter((i) => labels.length < 4 || !page.columns[i].endsWith("]"));
  const order = (a, b) => (view.column < 0 ? text(a).localeCompare(text(b), "en", { numeric: true }) : a.values[view.column] - b.values[view.column]);
  const found = page.rows.filter((row) => words.every((word) => text(row).includes(word)))
    .sort((a, b) => (view.falling ? order(b, a) : order(a, b)) || b.values[0] - a.values[0] || a.index - b.index);
  byId("head").replaceChildren(...[-1, ...columns].map((column) => {
    const button = el("button", { type: "button" }, page.columns[column] ?? "pattern");
    button.onclick = () => {
      Object.assign(view, { column, falling: column === view.column ? !view.falling : column >= 0 });
      drawTable();
    };
    return el("th", column === view.column ? { "aria-sort": view.falling ? "descending" : "ascending" } : {}, button);
  }));
  byId("rows").replaceChildren(...found.slice(0, view.limit).map((row) =>
    choice(line(steps(row), ...columns.map((i) => cell(page.columns[i], row.values[i]))), row)));
  byId("shown").textContent = `Showing ${whole(Math.min(view.limit, found.length))} of ${whole(found.length)}.`;
  byId("more").hidden = found.length <= view.limit;
}

drawHeader();
if (page.rows.length === 0) {
  document.querySelector("main").hidden = true;
} else {
  byId("left-out").textContent = (page.rows.length < page.count
    ? `This page lists ${whole(page.rows.length)} of the ${whole(page.count)} patterns: those of the summary, of the highest occupancy and of the highest support. The other ${whole(page.count - page.rows.length)} are left out, except from the chart. `
    : "") + (page.names_are_cut ? "Very long names are shortened. " : "") + "Choose a heading to sort, or a pattern to see it in the data.";
  drawSummary();
  drawGroups();
  choose(page.rows[0], false);
  drawTable();
  byId("search").oninput = drawTable;
  byId("more").onclick = () => { view.limit += 4 * PAGE_ROWS; drawTable(); };
  window.onresize = drawCloud;
}
