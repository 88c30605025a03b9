// The page: from its controls and its link to settings, and from settings to what it shows.
/** @import { Job, Outlook, Settings } from "./types" */
import { outlookOf } from "./advice.js";
import { drawByQuota, drawByYear, plain, tonnes } from "./charts.js";
import { fileName, jobFile } from "./job_file.js";
import { changedKeys, check, fromLink, STATUS, THRESHOLDS, toLink, withRisk } from "./link.js";
import { Refusal } from "./stock.js";
import { adviceInWords, growthInWords, ruleInWords, warnings } from "./words.js";

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @param {string} selector */
const inputs = (selector) =>
  /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll(selector)]);

/** @type {Job} */
const job = JSON.parse(byId("job").textContent ?? "");
let settings = job.settings;
/** @type {Outlook} */
let shown;
/** A view that stays beside the next ones. @type {Outlook | null} */
let pinned = null;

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
  if (control.type === "radio") return { [key]: control.value };
  return withRisk(job, key, control.valueAsNumber);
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
    else if (key === STATUS && control.type === "number") control.value = "";
  }
  const used = THRESHOLDS.filter((key) => settings[key] !== null);
  byId("criterion").value = used.map((key) => key.split(".")[1]).join(" ");
  for (const key of THRESHOLDS) byId(`${key}-row`).hidden = !used.includes(key);
}

/** @param {Outlook} outlook */
function showOutlook(outlook) {
  const acceptable = settings["risk_policy.p_star"];
  shown = outlook;
  byId("advice").textContent = adviceInWords(job, outlook);
  byId("break-even").textContent = tonnes(outlook.breakEven);
  byId("rule").textContent = ruleInWords(settings, outlook);
  byId("growth").textContent = growthInWords(settings);
  byId("cautions").textContent = [...warnings(job, settings, outlook)].join(" ");
  byId("quota-shown").textContent = plain(outlook.quotaShown);
  drawByQuota(byId("by-quota"), job, outlook, acceptable, pinned?.risks);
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
  for (const id of ["save", "pin"]) byId(id).disabled = Boolean(problem);
  byId("calendar").hidden = Boolean(problem);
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
/** @param {Outlook | null} outlook */
function pin(outlook) {
  pinned = outlook;
  for (const id of ["pinned", "pinned-key"]) byId(id).hidden = !outlook;
  if (outlook) {
    const changes = byId("changes").textContent || "The job's own settings";
    byId("pinned-text").textContent =
      `${adviceInWords(job, outlook)}, breaking even at ${tonnes(outlook.breakEven)} t. ` +
      `${ruleInWords(settings, outlook)} ${changes}.`;
  }
  if (!byId("problem").textContent) show(() => settings);
}

byId("pin").addEventListener("click", () => pin(shown));
byId("unpin").addEventListener("click", () => pin(null));
byId("save").addEventListener("click", () => {
  const link = document.createElement("a");
  link.download = fileName(job, settings);
  link.href = `data:application/toml;charset=utf-8,${encodeURIComponent(jobFile(job, settings))}`;
  link.click();
});
addEventListener("hashchange", showLink);
addEventListener(
  "resize",
  () => byId("problem").textContent || show(() => settings, document.activeElement),
);
showLink();
