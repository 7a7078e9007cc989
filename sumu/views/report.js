// Draws the report on patterns.
const rowAt = new Map(page.rows.map((row) => [row.index, row]));
const groups = (page.data?.groups ?? []).map(({ label, sequences }) => [label, sequences]);
const sizeOf = new Map(groups), isContrast = page.columns.includes("p");
const labels = page.columns.filter((name) => name.startsWith("support[")).map((name) => name.slice(8, -1));
const PAGE_ROWS = 25, GROUPS_SHOWN = 40, GROUP_COLUMNS = 3;
const LEAST_POINTS = 12; // a chart of fewer says no more than the table
const rankedBy = isContrast ? "difference" : options.by ?? ("minutil" in options ? "utility" : "occupancy");
// A summary's own rows get the counts of its segments.
if (page.segments && options.summary && page.rows.length === page.summary.length && !page.columns.includes("assigned")) {
  page.columns.push("assigned");
  page.summary.forEach(({ index }, i) => rowAt.get(index).values.push(page.segments[i].assigned));
}
const view = { chosen: null, column: Math.max(page.columns.indexOf(rankedBy), 0), falling: true, limit: PAGE_ROWS };

const valueOf = (row, name) => row.values[page.columns.indexOf(name)];

function cell(name, value) {
  if (value === null) return "none";
  if (name === "p") return chance(value);
  if (name === "funnel") return value.map(whole).join(" → ");
  if (name === "shares") return value.map((share) => (100 * share).toFixed(0)).join(" + ") + "%";
  if (name === "duration" || (name === "utility" && origin.value === "dwell")) return duration(value);
  if (/^(occupancy|coverage|confidence|difference)/.test(name)) return percent(value);
  const size = name.startsWith("support[") && sizeOf.get(name.slice(8, -1));
  return size ? percent(value / size) : plain(value);
}
const heading = (name) => (name.startsWith("support[") && page.data ? `in ${name.slice(8, -1)}` : name);

function choice(node, row) {
  fill(node, { class: row === view.chosen ? "choice on" : "choice", tabindex: 0, "data-index": row.index }, []);
  node.onclick = () => choose(row, true);
  node.onkeydown = (event) => event.key === "Enter" && choose(row, true);
  return node;
}

function drawHeader() {
  drawStatus();
  if (stats.advice) byId("cautions").append(el("p", { id: "advice" }, `No pattern was found. ${stats.advice}`));
  byId("cautions").append(...(stats.cautions ?? []).map((text) => el("p", { class: "status warn" }, `${text[0].toUpperCase()}${text.slice(1)}.`)));
  const o = options, sequences = stats.sequences ?? page.data?.sequences;
  const rules = {
    minsup: (v) => `is in at least ${counted(v, "sequence")}`,
    minuo: (v) => v && `carries at least ${+(100 * v).toPrecision(6)}% of their value`,
    minutil: (v) => `has a total value of at least ${v}`,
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
    o.top_k && `The search was for the ${whole(o.top_k)} of highest ${rankedBy}.`,
    o.summary && `The search was for up to ${whole(o.summary)} that together ${isContrast ? `set the group ${o.contrast} apart` : "explain the most"}.`,
    said.length && `Each ${new Intl.ListFormat("en").format(said)}.`,
  ].filter(Boolean).join(" ");
}

// How common a pattern is in a group, and outside it.
function rates(support, inside, label) {
  return [inside / sizeOf.get(label), (support - inside) / (page.data.sequences - sizeOf.get(label))].map(percent);
}

function choose(row, reveal) {
  view.chosen = row;
  for (const node of document.querySelectorAll(".choice")) node.classList.toggle("on", +node.dataset.index === row.index);
  const measures = page.columns.slice(2).filter((name) => !name.endsWith("]") && name !== "funnel")
    .map((name) => `${name} ${cell(name, valueOf(row, name))}`);
  const inGroups = labels.map((label) => [label, valueOf(row, `support[${label}]`)]).sort((a, b) => b[1] - a[1]);
  byId("detail").replaceChildren(
    steps(row, true),
    quiet([row.shares && "Each step has its mean share of the value.", row.waits?.length > 1 && "Each arrow has the usual (median) wait."].filter(Boolean).join(" ")),
    el("p", {}, `It is in ${counted(row.values[0], "sequence")}, and carries ${percent(row.values[1])} of their value.`),
    measures.length ? quiet(measures.join(", ")) : "",
    funnel(row),
    labels.length ? table([groupColumn ?? "group", "support", "of the group", "occupancy"], inGroups.slice(0, 8).map(([label, n]) =>
      line(label, whole(n), sizeOf.has(label) ? percent(n / sizeOf.get(label)) : "unknown", n ? percent(valueOf(row, `occupancy[${label}]`)) : "none"))) : "",
    labels.length > 8 ? quiet(`These are the 8 of ${whole(labels.length)} groups in which it occurs most often.`) : "",
    quiet(row.examples ? "Where it carries the most, a middling share and the least, with the match marked:"
      : page.data ? "Its sequences were left out, to keep this page small." : "This page was made without the data, so it shows no sequences."),
    ...(row.examples ?? []).map((own) => example(own, `: ${percent(own.share)} of its value`)));
  drawCloud();
  const box = byId("chosen").getBoundingClientRect();
  if (reveal && (box.top < -1 || box.top > innerHeight - 100)) byId("chosen").scrollIntoView();
}

function ticks(low, high, least) {
  const rough = Math.max((high - low) / 5, least), power = 10 ** Math.floor(Math.log10(rough));
  const size = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.ceil(low / size);
  return Array.from({ length: Math.floor(high / size) - first + 1 }, (_, i) => (first + i) * size);
}

function drawCloud() {
  byId("chart").hidden = page.cloud.support.length < LEAST_POINTS;
  if (byId("chart").hidden) return;
  const cloud = page.cloud.support.map((support, i) => [support, page.cloud.occupancy[i], page.cloud.patterns[i]]);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const width = byId("cloud").clientWidth, height = Math.min(340, 0.75 * width), left = 52, bottom = height - 40;
  const range = (i) => [Math.min(...cloud.map((p) => p[i])), Math.max(...cloud.map((p) => p[i]))];
  const [[fewest, most], [lowest, highest]] = [range(0), range(1)];
  const isLog = fewest > 0 && most > 10 * fewest, scale = isLog ? Math.log : (v) => v;
  const pad = isLog ? 0.15 : Math.max(1, 0.04 * (most - fewest)), x0 = scale(fewest) - pad, x1 = scale(most) + pad;
  const margin = Math.max(0.06 * (highest - lowest), 0.002), y0 = Math.max(lowest - margin, 0), y1 = highest + margin;
  const x = (v) => left + (width - left - 12) * (scale(v) - x0) / (x1 - x0);
  const y = (v) => bottom - (bottom - 20) * (v - y0) / (y1 - y0);
  const dot = ([support, occupancy], attributes) => svg("circle", { cx: x(support), cy: y(occupancy), ...attributes });
  const decades = Array.from({ length: 10 }, (_, i) => (width > 500 && most < 1000 * fewest ? [1, 2, 5] : [1, 3]).map((f) => f * 10 ** i)).flat();
  const across = isLog ? decades.filter((v) => x0 <= scale(v) && scale(v) <= x1) : ticks(Math.max(x0, 0), x1, 1);
  const picks = page.summary.map(({ index }) => rowAt.get(index).values);
  const chart = svg("svg", { width, height, role: "img", "aria-label": "Each pattern's support against its occupancy" },
    ticks(y0, Math.min(y1, 1), 1e-4).flatMap((v) => [svg("line", { x1: left, x2: width, y1: y(v), y2: y(v) }),
      svg("text", { x: left - 6, y: y(v) + 4, "text-anchor": "end" }, `${+(100 * v).toFixed(2)}%`)]),
    across.map((v) => svg("text", { x: x(v), y: bottom + 17, "text-anchor": "middle" }, whole(v))),
    svg("text", { x: (left + width) / 2, y: height - 4, "text-anchor": "middle" }, "support (sequences)"),
    svg("text", { x: 0, y: 11 }, "occupancy"),
    cloud.map((p) => dot(p, { r: cloud.length > 300 ? 2.2 : 4, opacity: Math.min(0.45 + Math.log10(p[2]) / 5, 1) })),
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
  const contrasts = page.contrasts.map(({ label, rows }) => [label, rows]), tested = new Map(contrasts), list = byId("group-list");
  const names = (some) => some.slice(0, GROUPS_SHOWN).map(([label]) => label).join(", ") + (some.length > GROUPS_SHOWN ? ", and others" : "");
  const calm = contrasts.filter(([, rows]) => !rows.length), untested = groups.filter(([label]) => !tested.has(label));
  byId("groups").hidden = isContrast || groups.length < 2;
  byId("groups-title").textContent = `What sets each group ${groupColumn ? `of ${groupColumn} ` : ""}apart`;
  if (calm.length < tested.size) {
    list.append(quiet("Short patterns that are commoner in a group than outside it, by more than chance. Each p is corrected for all the patterns and groups that were tried. A contrast is no cause."));
    if (origin.has_sessions) list.append(el("p", { class: "status warn" }, "The visits that were cut from one sequence are not independent, but p counts each as new evidence, and so can be far too small."));
  }
  for (const [label, rows] of contrasts.filter(([, found]) => found.length)) {
    const header = ["in it", "outside", "p", "rate with the pattern"];
    list.append(el("h3", {}, groupName(label), el("span", { class: "quiet" }, ` ${counted(sizeOf.get(label), "sequence")}, a rate of ${percent(sizeOf.get(label) / page.data.sequences)}`)),
      table(["pattern", ...header], rows.map((row) => named(line(steps(row), ...rates(row.support, row.inside, label), chance(row.p), percent(row.inside / row.support)), header))));
  }
  if (calm.length) list.append(el("p", {}, `Nothing stands out in: ${names(calm)}.`));
  if (untested.length) list.append(quiet(`Not compared, being small or for want of time: ${names(untested)}.`));
}

function drawTable() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const text = (row) => (row.text ??= row.itemsets.flat().map((n) => page.names[n]).join("\n").toLowerCase());
  const columns = page.columns.map((_, i) => i).filter((i) => !page.columns[i].endsWith("]")
    ? page.columns[i] !== "shares" : labels.length <= GROUP_COLUMNS && page.columns[i].startsWith("support"))
    .sort((a, b) => (page.columns[b] === "assigned") - (page.columns[a] === "assigned"));
  const order = (a, b) => (view.column < 0 ? text(a).localeCompare(text(b), "en", { numeric: true }) : a.values[view.column] - b.values[view.column]);
  const found = page.rows.filter((row) => words.every((word) => text(row).includes(word)))
    .sort((a, b) => (view.falling ? order(b, a) : order(a, b)) || b.values[0] - a.values[0] || a.index - b.index);
  byId("head").replaceChildren(...[-1, ...columns].map((column) => {
    const button = el("button", { type: "button" }, heading(page.columns[column] ?? "pattern"));
    button.onclick = () => {
      Object.assign(view, { column, falling: column === view.column ? !view.falling : column >= 0 });
      drawTable();
    };
    return el("th", column === view.column ? { "aria-sort": view.falling ? "descending" : "ascending" } : {}, button);
  }));
  byId("rows").replaceChildren(...found.slice(0, view.limit).map((row) =>
    choice(named(line(steps(row), ...columns.map((i) => cell(page.columns[i], row.values[i]))), columns.map((i) => heading(page.columns[i]))), row)));
  byId("shown").textContent = `Showing ${whole(Math.min(view.limit, found.length))} of ${whole(found.length)}.`;
  byId("more").hidden = found.length <= view.limit;
}

drawHeader();
drawOrigin();
if (page.rows.length === 0) {
  document.querySelector("main").hidden = true;
} else {
  byId("left-out").textContent = (page.rows.length < page.count
    ? `This page lists ${whole(page.rows.length)} of the ${whole(page.count)} patterns: those of the summary, the best, and those of the highest support. The other ${whole(page.count - page.rows.length)} are left out, except from the chart. `
    : "") + (page.names_are_cut ? "Very long names are shortened. " : "") + "Choose a heading to sort, or a pattern to see it in the data.";
  drawSummary();
  drawGroups();
  drawTotals();
  drawLeastExplained();
  choose(page.rows[0], false);
  drawTable();
  byId("search").oninput = drawTable;
  byId("more").onclick = () => { view.limit += 4 * PAGE_ROWS; drawTable(); };
  window.onresize = drawCloud;
}
