// Reading settings from the sliders, boxes and ticks, and setting those to match.
/** @import { Job, Settings } from "./types" */
import { STATUS, THRESHOLDS, withRisk } from "./link.js";

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @param {string} selector */
const inputs = (selector) =>
  /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll(selector)]);

/**
 * The settings that one control decides. An empty box gives NaN.
 * @param {Job} job @param {HTMLInputElement} control @returns {Settings}
 */
export function readControl(job, control) {
  const key = control.dataset.key ?? "";
  if (control.id === "criterion") {
    // Each option's value names the thresholds that its criterion uses.
    const chosen = control.value.split(" ").map((name) => `thresholds.${name}`);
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

/**
 * Set every control to the settings, except `inUse`, which must keep what is being typed in it.
 * @param {Settings} settings @param {EventTarget | null} inUse
 */
export function showControls(settings, inUse) {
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
