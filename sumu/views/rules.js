// Draws the report on rules, or on milestones.
const isFunnel = page.rules.some(({ rule }) => rule === "after");
const total = stats.sequences ?? (isFunnel ? Math.max(...page.rules.map((row) => row.sequences))
  : page.rules.reduce((sum, row) => sum + row.sequences, 0));
const MILESTONES_SHOWN = 200;
const piece = (kind, share, ...children) => el("i", { class: kind, style: `width:${100 * share}%` }, ...children);

// All the sequences, from left to right: those taken above, those taken here, and those that flow on.
function band({ sequences, rate }, before) {
  const share = sequences / total, own = piece("own", share, piece("inside", rate ?? 0));
  return el("div", { class: "band" }, isFunnel ? [piece("gone", (1 - share) / 2), own]
    : [piece("gone", before / total), own, piece("onward", 1 - share - before / total)]);
}

function gauge({ rate, median_text: median, p }) {
  if (rate === null) return el("div");
  const marks = [piece("inside", rate), "rate" in stats ? el("u", { style: `left:${100 * stats.rate}%` }) : []];
  const more = [median && `median ${median}`, p !== null && `p ${p < 0.001 ? "" : "= "}${chance(p)}`].filter(Boolean);
  return el("div", {}, el("b", {}, percent(rate)), " ", el("bdi", {}, page.target), el("div", { class: "gauge" }, marks.flat()),
    el("span", { class: "quiet" }, more.join(", ")));
}

function ruleRow(row, before) {
  const lead = { has: "With", lacks: "Without", after: "After", rest: page.rules.length > 1 ? "The rest" : "All" }[row.rule];
  const isLater = before > 0 && !isFunnel && row.rule !== "rest";
  const kind = ({ is_inside: isInside }) => (isInside === null ? "" : isInside ? ", in the target" : ", not in the target");
  return el("li", {},
    el("div", { class: "condition" }, el("b", {}, isLater ? `Else, ${lead.toLowerCase()}` : lead), steps(row)),
    el("div", {}, counted(row.sequences, "sequence"), el("span", { class: "quiet" }, `, ${percent(row.sequences / total)} of all`), band(row, before)),
    gauge(row),
    row.examples?.length ? el("details", {}, el("summary", { class: "quiet" }, "Examples"), row.examples.map((own) => example(own, kind(own)))) : []);
}

drawStatus();
drawOrigin();
byId("title").textContent = isFunnel ? "Milestones on the way to the outcome" : `Which sequences ${stats.outcome || "threshold" in stats ? "" : "are "}${page.target}?`;
byId("overall").textContent = page.opening.join(" ");
byId("cautions").append(...page.closing.map((text) => el("p", { class: isFunnel ? "quiet" : "status warn" }, text)),
  stats.good_point ? el("p", { class: "quiet" }, "A good point is ", el("bdi", {}, stats.good_point), ".") : "");
if (stats.complete === false) byId("cautions").prepend(byId("status"));
byId("legend").append(isFunnel ? "Each band is as wide as the sequences that reach the milestone. " : "Each rule takes some of the sequences that flow on from those above it. ",
  el("i", { class: "key inside" }), " is the part in the target, and ", el("i", { class: "key own" }), " the others. The mark on a rate is the overall rate.",
  page.rules.length > MILESTONES_SHOWN ? ` These are the first ${MILESTONES_SHOWN} of ${whole(page.rules.length)}.` : "");
page.rules.slice(0, MILESTONES_SHOWN).reduce((before, row) => {
  byId("flow").append(ruleRow(row, before));
  return before + row.sequences;
}, 0);
