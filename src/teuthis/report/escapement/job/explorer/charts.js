// The two figures, drawn as SVG at the size that they are shown.
/** @import { Job, Outlook } from "./types" */

export const tonnes = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 }).format;
export const plain = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 10 }).format;

/**
 * Append an SVG element.
 * @param {Element} parent @param {string} name
 * @param {Record<string, string | number>} attributes @param {string} [text]
 */
function add(parent, name, attributes, text = "") {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, `${value}`);
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * About `most` round values from `low` to `high`, at least `least` apart.
 * @param {number} low @param {number} high @param {number} most
 */
function ticks(low, high, most, least = 0) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const size = [1, 2, 5, 10].find((each) => (high - low) / (each * power) <= most) ?? 10;
  const step = Math.max(size * power, least);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, at) => (first + at) * step,
  );
}

/**
 * Empty axes with a line at P*. Returns functions that place a value on each, and rule a line.
 * @param {Element} svg @param {[number, number]} across @param {string} label
 * @param {number[]} risks @param {number} acceptable
 */
function axes(svg, [left, right], label, risks, acceptable) {
  const { width, height } = svg.getBoundingClientRect();
  const em = Number.parseFloat(getComputedStyle(svg).fontSize);
  const top = Math.min(1.02, 1.1 * Math.max(...risks, acceptable, 0.01));
  const box = { left: 4 * em, right: width - 1.8 * em, top: 0.6 * em, bottom: height - 3 * em };
  /** @param {number} value */
  const x = (value) => box.left + ((value - left) / (right - left)) * (box.right - box.left);
  /** @param {number} risk */
  const y = (risk) => box.bottom - (risk / top) * (box.bottom - box.top);
  /** @param {number} risk @param {string} kind */
  const rule = (risk, kind) =>
    add(svg, "line", { class: kind, x1: box.left, x2: box.right, y1: y(risk), y2: y(risk) });

  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  for (const risk of ticks(0, top, 6)) {
    rule(risk, "grid");
    add(svg, "text", { class: "y", x: box.left - em / 3, y: y(risk) }, plain(risk));
  }
  const isYears = label === "Year";
  const most = Math.max(2, (box.right - box.left) / (5 * em));
  for (const value of ticks(left, right, most, isYears ? 1 : 0)) {
    add(
      svg,
      "text",
      { x: x(value), y: box.bottom + 1.2 * em },
      isYears ? `${value}` : plain(value),
    );
  }
  add(svg, "text", { x: (box.left + box.right) / 2, y: height - em / 3 }, label);
  const turned = `translate(${em},${(box.top + box.bottom) / 2}) rotate(-90)`;
  add(svg, "text", { transform: turned }, "Risk");
  rule(acceptable, "acceptable");
  add(svg, "text", { class: "star", x: box.right + em / 4, y: y(acceptable) }, "P*");
  return { x, y, rule };
}

/**
 * Risk against quota for the job, the view shown and any pinned view, each view with its own P*.
 * @param {Element} svg @param {Job} job @param {Outlook} outlook @param {Outlook} [pinned]
 */
export function drawByQuota(svg, job, outlook, pinned) {
  const { quotas, risks } = job.curve;
  const [first, last] = [quotas[0], quotas[quotas.length - 1]];
  const margin = first === last ? Math.max(first / 10, 1) : 0;
  const curves = { own: risks, ...(pinned && { pinned: pinned.risks }), shown: outlook.risks };
  const every = [...Object.values(curves).flat(), pinned?.acceptable ?? 0];
  const { acceptable } = outlook;
  const { x, y, rule } = axes(svg, [first - margin, last + margin], "Quota (t)", every, acceptable);
  if (pinned && pinned.acceptable !== acceptable) {
    rule(pinned.acceptable, "of-pinned");
    const place = { x: x(first - margin), y: y(pinned.acceptable), dy: "-0.3em" };
    add(svg, "text", { class: "of-pinned", ...place }, "Pinned P*");
  }
  for (const [kind, curve] of Object.entries(curves)) {
    const points = quotas.map((quota, at) => [x(quota), y(curve[at])]);
    add(svg, "polyline", { class: kind, points: points.join(" ") });
    for (const [cx, cy] of quotas.length <= 12 ? points : []) {
      add(svg, "circle", { class: kind, cx, cy, r: 3 });
    }
  }
  for (const each of pinned ? [pinned, outlook] : [outlook]) {
    if (each.breakEven < first || each.breakEven > last) continue;
    const kind = each === outlook ? "crossing" : "crossing of-pinned";
    add(svg, "circle", { class: kind, cx: x(each.breakEven), cy: y(each.acceptable), r: 6 });
  }
}

/** A bar for each year's risk. @param {Element} svg @param {Outlook} outlook */
export function drawByYear(svg, { byYear, acceptable }) {
  const [first, last] = [byYear[0].year, byYear[byYear.length - 1].year];
  const risks = byYear.map(({ risk }) => risk);
  const { x, y } = axes(svg, [first - 0.7, last + 0.7], "Year", risks, acceptable);
  for (const { year, risk } of byYear) {
    // A risk of 0 keeps a sliver, so that it differs from a year that is left out.
    const height = Math.max(y(0) - y(risk), 1.5);
    const place = { x: x(year - 0.35), y: y(0) - height, width: x(0.7) - x(0), height };
    add(add(svg, "rect", place), "title", {}, `${year}: ${risk.toFixed(3)}`);
  }
  svg.append(...svg.querySelectorAll(".acceptable"));
}
