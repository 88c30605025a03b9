// The job file that repeats what the page shows.
/** @import { Job, Settings } from "./types" */
import { THRESHOLDS } from "./link.js";

/** @param {Job} job @param {Settings} settings */
export function jobFile(job, settings) {
  const keys = structuredClone(job.keys);
  keys.evidence = job.evidence.filter((_, at) => settings[`evidence.${at + 1}`]);
  for (const [key, value] of Object.entries(settings)) {
    const [first, second] = key.split(".");
    if (THRESHOLDS.includes(key)) keys.thresholds[second] = value === null ? [] : [value];
    else if (first === "evidence" || key in job.locked) continue;
    else if (second) keys[first][second] = value;
    else keys[first] = value;
  }
  const unusable = job.years.filter((year) => year.biomass !== null && !year.errors);
  keys.years.exclude = [...keys.years.exclude, ...unusable.map(({ year }) => year)];
  return `# Saved from explore.html. It holds its data: teuthis run job.toml\n${tomlOf(keys)}`;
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
