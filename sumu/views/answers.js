// The parts of the report on patterns that answer a question: the segments of its summary, the
// least explained sequences, a pattern's funnel, and where the value is. report.js calls them.
const THICKEST = 36; // pixels, of the path of the largest segment
const COLOURS = ["#4477aa", "#ee8844", "#33996a", "#bb55aa", "#bbaa33", "#55bbdd", "#99a0a8"];
const LEAST_GAIN = 0.005; // of coverage: a pick that adds less, and describes as few, is folded away
const mixed = page.mixed_groups ?? [], groupColumn = page.data?.group_column;
const groupName = (label) => (origin.outcome ? `${label === "yes" ? "" : "not "}${origin.outcome === "*" ? "coming back" : origin.outcome}`
  : groupColumn ? `${groupColumn} = ${label}` : label);

// Shares that add up to 1, as percentages that add up to 100.0: the largest remainders round up.
function parts(shares) {
  const tenths = shares.map((share) => Math.floor(1000 * share)), spare = 1000 - tenths.reduce((a, b) => a + b, 0);
  shares.map((share, i) => [1000 * share - tenths[i], i]).sort((a, b) => b[0] - a[0]).slice(0, spare).forEach(([, i]) => { tenths[i] += 1; });
  return tenths.map((n) => `${(n / 10).toFixed(1)}%`);
}

// A band under the steps, as thick as the segment is large, with a stripe for each group.
function path({ assigned, mix }, content) {
  const largest = Math.max(...page.segments.map((own) => own.assigned));
  let edge = 0;
  const stripes = [...mix, assigned].map((n, i) => `${COLOURS[i < mix.length ? i : 6]} ${edge}% ${edge = Math.min(edge + 100 * n / (assigned || 1), 100)}%`);
  const style = `height:${Math.max(THICKEST * assigned / largest, 1)}px;${mix.length ? `background:linear-gradient(${stripes})` : ""}`;
  return el("div", {}, content, el("div", { class: "path", style }));
}

const keyed = (i, text) => el("span", { class: "keyed" }, el("i", { class: "key", style: `background:${COLOURS[i]}` }), text, el("bdi", {}, mixed[i]));

function mixText({ assigned, mix }) {
  const largest = mix.map((n, i) => [n, i]).filter(([n]) => n).sort((a, b) => b[0] - a[0]).slice(0, mix.length > 2 ? 2 : 1);
  return largest.length ? el("div", {}, largest.map(([n, i]) => keyed(i, ` ${percent(n / assigned)} `))) : [];
}

function segmentFigures(row, segment, coverage) {
  const support = `in ${counted(row.values[0], "sequence")}`;
  if (!segment) return [`${percent(coverage)} so far`, el("br"), support];
  return [el("b", {}, `${whole(segment.assigned)} assigned`), ` (${percent(segment.assigned / page.data.sequences)})`, el("br"),
    `support ${whole(row.values[0])}`, segment.assigned ? `, fit ${percent(segment.share)}` : "", mixText(segment)];
}

function contrastFigures(row, coverage, before) {
  const label = options.contrast, inside = valueOf(row, `support[${label}]`), p = chance(valueOf(row, "p"));
  const known = sizeOf.has(label) && rates(row.values[0], inside, label);
  return [el("b", {}, `${percent(inside / row.values[0])} of the ${whole(row.values[0])} with it`), " are in the group",
    bar(before, coverage - before), known ? `in ${known[0]} against ${known[1]}` : `difference ${percent(valueOf(row, "difference"))}`,
    `, p ${p[0] === "<" ? "" : "= "}${p}`];
}

function drawContrastHeading() {
  const real = page.rows.filter((row) => valueOf(row, "p") <= SIGNIFICANCE).length, size = sizeOf.get(options.contrast);
  byId("summary-title").textContent = `What sets the group ${groupName(options.contrast ?? "")} apart`;
  byId("legend").textContent = size ? `The group has ${percent(size / page.data.sequences)} of all sequences. Each row gives its rate among those with the pattern, and then how common the pattern is in the group, against outside it.` : "";
  byId("verdict").hidden = real === page.rows.length;
  byId("verdict").classList.add("warn");
  byId("verdict").textContent = real ? `${page.rows.length - real} of these ${page.rows.length} patterns could be chance; they are marked "not significant".`
    : "Nothing stands out: none of these patterns is significant, so chance could explain them all.";
}

function drawSummary() {
  const total = page.summary.at(-1)?.coverage, none = page.segments?.at(-1);
  const meaning = {
    occupancy: "the share of a sequence's value that the best of them carries, averaged over all sequences",
    utility: "the share of all value that the best of them carries, sequence by sequence",
    support: "the share of the sequences that contain any of them",
    difference: "the share of the group that has any of them, less that of the rest. A contrast is no cause, and p is corrected for all the patterns that were tried",
  }[rankedBy];
  if (isContrast) drawContrastHeading();
  byId("summary-note").textContent = !total
    ? (page.data ? "No pattern carries any value." : "This page was made without the data, so it has no summary.")
    : `Together they have a coverage of ${percent(total)}: ${meaning}. Each adds the most to those above it.`
      + (options.summary ? "" : ` They were picked from ${page.summary_is_whole ? "" : "the weightiest of "}this result's patterns.`);
  if (none) {
    byId("legend").append(`Each of the ${counted(page.data.sequences, "sequence")} is on one path, whose thickness shows how many are. Its fit is the share of their value that the pattern carries.`,
      mixed.length ? ` Stripes show ${groupColumn ?? "the groups"}: ` : "",
      ...mixed.map((_, i) => keyed(i, " ")),
      mixed.length && groups.length > mixed.length ? "and grey for all others." : "");
    byId("none").hidden = !none.assigned;
    byId("none").append(el("span"), path(none, el("div", { class: "steps" }, step([], el("small", {}, "none of these patterns")))),
      el("div", { class: "quiet" }, el("b", {}, `${whole(none.assigned)} with none`), ` (${percent(none.assigned / page.data.sequences)})`, mixText(none)));
  }
  const picks = page.summary.map(({ index, coverage }, i) => {
    const row = rowAt.get(index), before = i ? page.summary[i - 1].coverage : 0, segment = page.segments?.[i];
    const drawn = steps(row, !isContrast && !segment), figures = isContrast ? contrastFigures(row, coverage, before) : segmentFigures(row, segment, coverage);
    const node = choice(el("li", {}, el("span", { class: "quiet" }, `${i + 1}`), segment ? path(segment, drawn) : drawn, el("div", { class: "quiet" }, figures.flat())), row);
    node.classList.add("segment");
    node.classList.toggle("weak", valueOf(row, "p") > SIGNIFICANCE);
    const isRarer = valueOf(row, "difference") <= 0, least = Math.min(LEAST_GAIN, total / 20);
    if (isRarer) node.append(el("p", { class: "quiet note" }, "It is not commoner in the group overall. It favours the group only among the sequences that have none of the patterns above it."));
    node.hidden = isRarer || (i > 0 && coverage - before < least && !(segment?.assigned > least * page.data?.sequences));
    return node;
  });
  const folded = picks.filter((node) => node.hidden);
  byId("picks").append(...picks);
  Object.assign(byId("unfold"), { hidden: !folded.length, textContent: `Show ${folded.length} more that ${isContrast ? "do not set it apart by themselves" : "add next to nothing"}`,
    onclick: () => [...folded, byId("unfold")].forEach((node) => { node.hidden = !node.hidden; }) });
}

const barRow = (label, share, ...figures) => el("div", { class: "bar-row" }, label, el("span", {}, ...figures), bar(share));

// Steps at which nobody drops out share a row with the step before them.
function funnel({ itemsets, funnel: reached }) {
  if (!reached || itemsets.length < 2) return "";
  const stages = [];
  reached.forEach((count, i) => {
    if (count !== reached[i - 1]) stages.push({ count, lost: i ? reached[i - 1] - count : 0, itemsets: [] });
    stages.at(-1).itemsets.push(itemsets[i]);
  });
  const worst = Math.max(...stages.map(({ lost }) => lost));
  return el("div", { id: "funnel" }, el("h3", {}, "How many drop out before each step, and how many reach it"), stages.map((stage) =>
    barRow(steps(stage), stage.count / (reached[0] || 1), stage.lost
      ? el("span", { class: stage.lost === worst ? "worst" : "quiet" }, `−${whole(stage.lost)} (${percent(stage.lost / (stage.count + stage.lost))}) `) : "",
    el("b", {}, whole(stage.count)))));
}

function drawLeastExplained() {
  byId("least").hidden = !page.least_explained?.length;
  byId("least-list").append(...(page.least_explained ?? []).map((own) => {
    const drawn = example(own, own.pick < 0 ? ": contains none of the patterns" : `: ${percent(own.share)}, by pattern ${own.pick + 1}`);
    return el("details", { class: "unusual" }, el("summary", {}, [...drawn.firstChild.childNodes]), drawn.lastChild);
  }));
}

function totalList(title, listed) {
  const rows = listed.filter(({ share }, i) => share >= 0.001 || i < 3);
  const rest = 1 - rows.reduce((sum, { share }) => sum + share, 0);
  const all = rest > 1e-9 ? [...rows, { label: el("span", { class: "quiet" }, "all others"), share: rest, more: "" }] : rows;
  const texts = parts(all.map(({ share }) => share));
  return el("div", {}, el("h3", {}, title), all.map(({ label, share, more }, i) =>
    barRow(label, share, el("span", { class: "quiet" }, more), " ", el("b", {}, texts[i]))));
}

function drawTotals() {
  const { value, items = [], waits = [] } = page.totals ?? {}, isTime = ["dwell", "time"].includes(origin.value);
  const amount = (total) => (isTime ? duration(total) : plain(total >= 1000 ? Math.round(total) : total));
  byId("totals").hidden = items.length < 2 && !waits.length;
  byId("totals-note").textContent = "These totals count every event. A pattern's utility counts one match in each sequence, so it can be far lower than the totals of its items.";
  if (items.length > 1) {
    byId("total-lists").append(totalList(`By item, of ${amount(value)}${origin.value === "count" ? " events" : ""} in all`,
      items.map(({ item: n, total }) => ({ label: el("span", {}, item(n)), share: total / value, more: amount(total) }))));
  }
  if (waits.length) {
    byId("total-lists").append(totalList("By the wait between successive steps", waits.map(({ before, after, count, total, share }) =>
      ({ label: steps({ itemsets: [before, after] }, false, false), share, more: `${whole(count)} x ${duration(total / count)}` }))));
  }
}
