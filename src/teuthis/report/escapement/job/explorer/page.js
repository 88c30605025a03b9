// The page's entry point: it answers the controls and the address with a view of those settings.
/** @import { Job, Settings, View } from "./types" */
import { outlookOf } from "./advice.js";
import { drawByQuota, drawByYear, plain, tonnes } from "./charts.js";
import { byId, readControl, showControls } from "./controls.js";
import { fileName, jobFile } from "./job_file.js";
import { changedKeys, check, fromLink, PINNED, toAddress } from "./link.js";
import { Refusal } from "./stock.js";
import { warnings } from "./warnings.js";
import {
  adviceInWords,
  changesInWords,
  growthInWords,
  newQuestion,
  ruleInWords,
  whyNone,
} from "./words.js";

/** @type {Job} */
const job = JSON.parse(byId("job").textContent ?? "");
/** What the controls say, which may be invalid. */
let settings = job.settings;
/** The view of those settings. @type {View} */
let shown;
/** An earlier view, which stays on the page for comparison. @type {View | null} */
let pinned = null;

/**
 * Work out the advice for some settings, or else say why there is none.
 * @param {Settings} settings @param {string} problem What was wrong with their link, if anything.
 * @returns {View}
 */
function viewOf(settings, problem = "") {
  try {
    if (problem) throw new Refusal(problem);
    check(job, settings);
    const outlook = outlookOf(job, settings);
    return { settings, outlook, cautions: [...warnings(job, settings, outlook)].join(" ") };
  } catch (error) {
    const reason = error instanceof Refusal ? error.message : `This page has failed: ${error}`;
    return { settings, problem: reason };
  }
}

/** Fill in elements, by id. @param {Record<string, string | undefined>} texts */
function write(texts) {
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text ?? "";
}

/** Show the view of the settings. If they are invalid, show the problem and no number at all. */
function showView() {
  const { outlook, problem, cautions } = shown;
  const isChanged = changedKeys(job, settings).length > 0;
  write({
    problem,
    cautions,
    advice: outlook ? adviceInWords(job, outlook) : "–",
    "why-none": outlook && whyNone(job, outlook),
    "break-even": outlook ? tonnes(outlook.breakEven) : "–",
    "quota-shown": outlook ? plain(outlook.quotaShown) : "–",
    question: outlook && newQuestion(job, outlook),
    rule: outlook && ruleInWords(settings, outlook),
    growth: growthInWords(settings),
    changes: isChanged ? `Changed: ${changesInWords(job, settings)}.` : "",
  });
  for (const id of ["save", "pin"]) byId(id).disabled = !outlook;
  byId("calendar").hidden = !outlook;
  byId("own-view").hidden = !outlook || isChanged;
  byId("changed-view").hidden = !isChanged;
  byId("to-warnings").hidden = !(
    cautions ||
    pinned?.cautions ||
    document.querySelector(".of-the-job")
  );
  document.body.classList.toggle("changed", isChanged);
  draw();
}

function draw() {
  for (const id of ["by-quota", "by-year"]) byId(id).replaceChildren();
  if (!shown.outlook) return;
  drawByQuota(byId("by-quota"), job, shown.outlook, pinned?.outlook);
  drawByYear(byId("by-year"), shown.outlook);
}

/** @param {View | null} view */
function pin(view) {
  pinned = view;
  for (const id of ["pinned", "pinned-brief"]) byId(id).hidden = !view;
  byId("pinned-key").hidden = !view?.outlook;
  if (!view) return;
  const { settings, outlook, problem, cautions } = view;
  const changes = changesInWords(job, settings);
  const advice = outlook ? `${adviceInWords(job, outlook)}${whyNone(job, outlook)}` : "no result";
  write({
    "pinned-brief": `Pinned (${changes ? "changed" : "the job's settings"}): ${advice}`,
    "pinned-text":
      outlook &&
      `${advice}, breaking even at ${tonnes(outlook.breakEven)} t. ` +
        `${ruleInWords(settings, outlook)} ${newQuestion(job, outlook)} ` +
        (changes ? `Changed: ${changes}.` : "The job's own settings."),
    "pinned-cautions": problem ?? cautions,
  });
}

/** Show the view, and any pinned view, that the address holds. */
function readAddress() {
  clearTimeout(addressTimer);
  const parts = new URLSearchParams(location.hash.slice(1));
  const pinnedLink = parts.get(PINNED);
  parts.delete(PINNED);
  pin(pinnedLink === null ? null : viewOf(...fromLink(job, pinnedLink)));
  shown = viewOf(...fromLink(job, `${parts}`));
  settings = shown.settings;
  showView();
  showControls(settings, null);
}

// Browsers refuse a page that rewrites its address hundreds of times in a few seconds.
const MILLISECONDS_BETWEEN_ADDRESSES = 350;
let addressTimer = 0;
let addressWritten = 0;
function writeAddress() {
  clearTimeout(addressTimer);
  const wait = addressWritten + MILLISECONDS_BETWEEN_ADDRESSES - Date.now();
  if (wait > 0) {
    addressTimer = setTimeout(writeAddress, wait);
    return;
  }
  addressWritten = Date.now();
  // A pinned view that could not be read would come back with other settings, so it is dropped.
  history.replaceState(
    null,
    "",
    `#${toAddress(job, settings, pinned?.outlook && pinned.settings)}`,
  );
}

/** @param {Settings} chosen @param {EventTarget | null} inUse The control being typed in. */
function change(chosen, inUse = null) {
  settings = chosen;
  shown = viewOf(settings);
  showView();
  showControls(settings, inUse);
  writeAddress();
}

/** @param {View | null} view */
function changePin(view) {
  pin(view);
  showView();
  writeAddress();
}

byId("controls").addEventListener("input", ({ target }) => {
  change({ ...settings, ...readControl(job, /** @type {HTMLInputElement} */ (target)) }, target);
});
byId("reset").addEventListener("click", () => change(job.settings));
byId("pin").addEventListener("click", () => changePin(shown));
byId("unpin").addEventListener("click", () => changePin(null));
byId("save").addEventListener("click", () => {
  const link = document.createElement("a");
  link.download = fileName(job, settings);
  link.href = `data:application/toml;charset=utf-8,${encodeURIComponent(jobFile(job, settings))}`;
  link.click();
});
// Not a link to an anchor, which would replace the settings in the address.
byId("to-warnings").addEventListener("click", () => scrollTo(0, 0));
addEventListener("hashchange", readAddress);
addEventListener("resize", draw);
// Browsers print the charts as they were last drawn, so they are first drawn at the paper's size.
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    document.body.classList.toggle("printing", event === "beforeprint");
    draw();
  });
}
readAddress();
