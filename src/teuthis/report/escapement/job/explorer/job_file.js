// The job file that repeats what the page shows.
/** @import { Job, Settings } from "./types" */
import { P_STAR, STATUS, THRESHOLDS, toLink } from "./link.js";
import { GROWTH } from "./season.js";
import { changesInWords } from "./words.js";

/**
 * The saved job's file name. It differs from view to view, so that the results of one cannot replace another's.
 * @param {Job} job @param {Settings} settings
 */
export function fileName(job, settings) {
  const text = [...`${job.keys.title} ${toLink(job, settings)}`];
  const hash = text.reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 36 ** 5, 7);
  return `what-if-${hash.toString(36)}.toml`;
}

/** The TOML of the job with these settings, data included. @param {Job} job @param {Settings} settings */
export function jobFile(job, settings) {
  const keys = structuredClone(job.keys);
  keys.evidence = job.evidence.filter((_, at) => settings[`evidence.${at + 1}`]);
  if (!keys.evidence.length) delete keys.evidence;
  for (const [key, value] of Object.entries(settings)) {
    const [first, second] = key.split(".");
    if (THRESHOLDS.includes(key)) keys.thresholds[second] = value === null ? [] : [value];
    else if (key === STATUS) keys.thresholds[second] = [value];
    else if (key === P_STAR && settings[STATUS] != null) continue;
    else if (first === "evidence" || key in job.locked) continue;
    else if (key === GROWTH && value === job.settings[key]) continue;
    else if (second) keys[first] = { ...keys[first], [second]: value };
    else keys[first] = value;
  }
  if (settings[STATUS] == null) {
    delete keys.thresholds.b_over_bmsy;
    delete keys.risk_policy.b_over_bmsy;
  }
  keys.thresholds.headline = THRESHOLDS.findLast((key) => settings[key] !== null)?.split(".")[1];
  const changes = changesInWords(job, settings) || "no change";
  keys.title = `What if: ${changes}${keys.title && ` (from ${keys.title})`}`;
  const unusable = job.years.filter((year) => year.biomass !== null && !year.errors);
  keys.years.exclude = [...keys.years.exclude, ...unusable.map(({ year }) => year)];
  return `# Saved from explore.html. It holds its data: teuthis run ${fileName(job, settings)}\n${tomlOf(keys)}`;
}

/**
 * A table as TOML. Top-level tables and lists of tables get headers, and the rest are inline.
 * @param {Record<string, any>} table @param {string} path @returns {string}
 */
function tomlOf(table, path = "") {
  let [lines, sections] = ["", ""];
  for (const [key, value] of Object.entries(table)) {
    if (Array.isArray(value) && typeof value[0] === "object") {
      for (const item of value)
        sections += `\n[[${path}${key}]]\n${tomlOf(item, `${path}${key}.`)}`;
    } else if (!path && typeof value === "object" && !Array.isArray(value)) {
      sections += `\n[${key}]\n${tomlOf(value, `${key}.`)}`;
    } else lines += `${key} = ${inline(value)}\n`;
  }
  return lines + sections;
}

/** A value as inline TOML, whose strings and numbers are JSON's. @param {unknown} value @returns {string} */
function inline(value) {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (value && typeof value === "object") {
    const entries = Object.entries(value).map(([key, of]) => `${inline(key)} = ${inline(of)}`);
    return `{ ${entries.join(", ")} }`;
  }
  // The data, which hold only names and numbers, are easier to read on their own lines.
  if (typeof value === "string" && /^year,[\w,.+\n-]+$/.test(value)) return `"""\n${value}"""`;
  return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
}
