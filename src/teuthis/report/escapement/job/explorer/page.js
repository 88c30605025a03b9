// The page: from its controls and its link to settings, and from settings to what it shows.
/** @import { Job, Outlook, Settings } from "./types" */
import { outlookOf } from "./advice.js";
import { drawByQuota, drawByYear, plain, tonnes } from "./charts.js";
import { jobFile } from "./job_file.js";
import { changedKeys, check, fromLink, THRESHOLDS, toLink } from "./link.js";
import { Refusal } from "./stock.js";

const FEW_SETS = 100;
const UNLIKELY_MORTALITY = 6;

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @param {string} selector */
const inputs = (selector) =>
  /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll(selector)]);

/** @type {Job} */
const job = JSON.parse(byId("job").textContent ?? "");
let settings = job.settings;

/** The keys of each kind of criterion, by the value of its option. @param {string} kind */
const thresholdsOf = (kind) => kind.split(" ").map((name) => `thresholds.${name}`);

/** @param {HTMLInputElement} control */
function readControl(control) {
  const key = control.dataset.key ?? "";
  if (control.id === "criterion") {
    const chosen = thresholdsOf(control.value);
    const values = THRESHOLDS.map((each) => [
      each,
      chosen.includes(each) ? byId(each).valueAsNumber : null,
    ]);
    return Object.fromEntries(values);
  }
  if (key === "years.exclude") {
    return { [key]: inputs(`[data-key="${key}"]:enabled:not(:checked)`).map((box) => +box.value) };
  }
  if (control.type === "checkbox") return { [key]: control.checked };
  return { [key]: control.type === "radio" ? control.value : control.valueAsNumber };
}

/** @param {EventTarget | null} inUse The control that must keep what is being typed. */
function showControls(inUse) {
  for (const control of inputs("[data-key]").filter((each) => each !== inUse)) {
    const key = control.dataset.key ?? "";
    const value = settings[key];
    if (key === "years.exclude")
      control.checked = !control.disabled && !value.includes(+control.value);
    else if (control.type === "checkbox") control.checked = value;
    else if (control.type === "radio") control.checked = control.value === value;
    else if (Number.isFinite(value)) control.value = `${value}`;
  }
  const used = THRESHOLDS.filter((key) => settings[key] !== null);
  byId("criterion").value = used.map((key) => key.split(".")[1]).join(" ");
  for (const key of THRESHOLDS) byId(`${key}-row`).hidden = !used.includes(key);
}

function criterionInWords() {
  const [escapement, ratio, joint, floor] = THRESHOLDS.map((key) => settings[key]);
  if (floor) return `biomass left < ${plain(floor)} t`;
  const ratios = [ratio, joint].filter(Boolean).map((value) => `F/M > ${value}`);
  return [...(escapement ? [`escapement < ${escapement}`] : []), ...ratios].join(" and ");
}

/** @param {Outlook} outlook */
function* cautions(outlook) {
  if (outlook.breakEven > job.extrapolatedAbove) {
    yield "The break-even quota is an extrapolation, far beyond any listed quota or catch.";
  }
  if (outlook.shareKept < 1) {
    yield `The evidence keeps ${plain(+(100 * outlook.shareKept).toPrecision(2))}% of the prior.`;
    if (outlook.effectiveSets < FEW_SETS) yield "Few sets of q, v and M carry the weight.";
  }
  if (outlook.highestMortality > UNLIKELY_MORTALITY) {
    yield `M over the season reaches ${outlook.highestMortality.toFixed(1)}, which is unlikely.`;
  }
}

/** @param {Outlook} outlook */
function showOutlook(outlook) {
  const acceptable = settings["risk_policy.p_star"];
  const isTop = outlook.advice === job.quotas[job.quotas.length - 1];
  byId("advice").textContent = Number.isNaN(outlook.advice)
    ? "none"
    : `${isTop ? "at least " : ""}${plain(outlook.advice)} t`;
  byId("break-even").textContent = tonnes(outlook.breakEven);
  byId("rule").textContent = `Risk of ${criterionInWords()}, at most P* = ${acceptable}.`;
  byId("cautions").textContent = [...cautions(outlook)].join(" ");
  byId("quota-shown").textContent = plain(outlook.quotaShown);
  drawByQuota(byId("by-quota"), job, outlook, acceptable);
  drawByYear(byId("by-year"), outlook, acceptable);
}

/** Show the settings that `choose` gives or, if they are bad, no number at all. @param {() => Settings} choose */
function show(choose, inUse = /** @type {EventTarget | null} */ (null)) {
  let problem = "";
  try {
    settings = choose();
    check(job, settings);
    showOutlook(outlookOf(job, settings));
  } catch (error) {
    problem = error instanceof Refusal ? error.message : `This page has failed: ${error}`;
    for (const id of ["advice", "break-even", "quota-shown"]) byId(id).textContent = "–";
    for (const id of ["rule", "cautions", "by-quota", "by-year"]) byId(id).replaceChildren();
  }
  const changed = changedKeys(job, settings);
  byId("problem").textContent = problem;
  byId("save").disabled = Boolean(problem);
  byId("own-view").hidden = Boolean(problem) || changed.length > 0;
  byId("changed-view").hidden = !changed.length;
  byId("changes").textContent = toLink(job, settings).replaceAll("&", ", ");
  document.body.classList.toggle("changed", changed.length > 0);
  showControls(inUse);
}

function showLink() {
  settings = job.settings;
  show(() => fromLink(job, location.hash));
}

/** @param {Settings} chosen @param {EventTarget | null} inUse */
function change(chosen, inUse = null) {
  show(() => chosen, inUse);
  writeLink();
}

// Browsers refuse a page that rewrites its address hundreds of times in a few seconds.
let linkWaits = false;
let linkWritten = 0;
function writeLink() {
  if (linkWaits) return;
  const wait = linkWritten + 350 - Date.now();
  linkWaits = wait > 0;
  if (linkWaits) {
    setTimeout(() => {
      linkWaits = false;
      writeLink();
    }, wait);
    return;
  }
  linkWritten = Date.now();
  history.replaceState(null, "", `#${toLink(job, settings)}`);
}

byId("controls").addEventListener("input", ({ target }) => {
  change({ ...settings, ...readControl(/** @type {HTMLInputElement} */ (target)) }, target);
});
byId("reset").addEventListener("click", () => change(job.settings));
byId("save").addEventListener("click", () => {
  const link = document.createElement("a");
  link.download = "job.toml";
  link.href = `data:application/toml;charset=utf-8,${encodeURIComponent(jobFile(job, settings))}`;
  link.click();
});
addEventListener("hashchange", showLink);
addEventListener(
  "resize",
  () => byId("problem").textContent || show(() => settings, document.activeElement),
);
showLink();
