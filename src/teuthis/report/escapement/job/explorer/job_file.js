// The job file that repeats what the page shows.
/** @import { Job, Settings } from "./types" */
import { P_STAR, STATUS, THRESHOLDS, toLink } from "./link.js";

/**
 * A name that differs from view to view, so that the results of one cannot replace another's.
 * @param {Job} job @param {Settings} settings
 */
export function fileName(job, settings) {
  const text = [...`${job.keys.title} ${toLink(job, settings)}`];
  const hash = text.reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 36 ** 5, 7);
  return `what-if-${hash.toString(36)}.toml`;
}

/** @param {Job} job @param {Settings} settings */
export function jobFile(job, settings) {
  const keys = structuredClone(job.keys);
  keys.evidence = job.evidence.filter((_, at) => settings[`evidence.${at + 1}`]);
  for (const [key, value] of Object.entries(settings)) {
    const [first, second] = key.split(".");
    if (THRESHOLDS.includes(key)) keys.thresholds[second] = value === null ? [] : [value];
    else if (key === STATUS) keys.thresholds[second] = [value];
    else if (key === P_STAR && settings[STATUS] != null) continue;
    else if (first === "evidence" || key in job.locked) continue;
    else if (second) keys[first][second] = value;
    else keys[first] = value;
  }
  if (settings[STATUS] == null) {
    delete keys.thresholds.b_over_bmsy;
    delete keys.risk_policy.b_over_bmsy;
  }
  keys.thresholds.headline = THRESHOLDS.findLast((key) => settings[key] !== null)?.split(".")[1];
  const changes = decodeURIComponent(toLink(job, settings)).replaceAll("&", ", ") || "no change";
  keys.title = `What if: ${changes}${keys.title && ` (from ${keys.title})`}`;
  const unusable = job.years.filter((year) => year.biomass !== null && !year.errors);
  keys.years.exclude = [...keys.years.exclude, ...unusable.map(({ year }) => year)];
  return `# Saved from explore.html. It holds its data: teuthis run ${fileName(job, settings)}\n${tomlOf(keys)}`;
}

/** @param {Record<string, any>} keys */
function tomlOf(keys) {
  /** @param {unknown} value */
  const isTable = (value) => typeof value === "object" && !Array.isArray(value);
  /** @param {Record<string, any>} table */
  const lines = (table) =>
    Object.entries(table)
      .map(([key, value]) => `${key} = ${inline(value)}\n`)
      .join("");
  const { evidence, ...rest } = keys;
  const entries = Object.entries(rest);
  return [
    lines(Object.fromEntries(entries.filter(([, value]) => !isTable(value)))),
    ...entries.filter(([, value]) => isTable(value)).map(([key, of]) => `[${key}]\n${lines(of)}`),
    ...evidence.map((/** @type {object} */ item) => `[[evidence]]\n${lines(item)}`),
  ].join("\n");
}

/** JSON's strings and numbers are TOML's too. @param {unknown} value @returns {string} */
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
