// The table of results, and how its figures are written.

/**
 * @typedef {object} Row
 * @property {string} name
 * @property {string} measured
 * @property {number} [ratio] To the case's baseline.
 * @property {string} [target]
 * @property {boolean} [met] Left out where there is no target.
 */

/** @param {number} value */
export const whole = (value) => Math.round(value).toLocaleString("en");

/** @param {number} value */
export const perSecond = (value) => `${whole(value)}/s`;

/** @param {number} value */
export const ms = (value) => `${value.toFixed(1)} ms`;

/** @param {number} value */
export const seconds = (value) => `${value.toFixed(2)} s`;

/** @param {number} value */
export const megabytes = (value) => `${value.toFixed(1)} MB`;

/**
 * @param {number[]} values
 * @param {number} percent
 */
export function percentile(values, percent) {
  return values.toSorted((a, b) => a - b)[
    Math.ceil((values.length * percent) / 100) - 1
  ];
}

/**
 * @param {string} name
 * @param {string} measured
 * @param {number} value
 * @param {number} limit
 * @param {string} unit
 * @returns {Row}
 */
export function under(name, measured, value, limit, unit) {
  return {
    name,
    measured,
    target: `under ${limit} ${unit}`,
    met: value < limit,
  };
}

/**
 * @param {string} name
 * @param {string} measured
 * @param {number} ratio
 * @param {number} least
 * @param {string} baseline
 * @returns {Row}
 */
export function atLeast(name, measured, ratio, least, baseline) {
  return {
    name,
    measured,
    ratio,
    target: `${least}× ${baseline}`,
    met: ratio >= least,
  };
}

/**
 * @param {string} name
 * @param {unknown} error
 * @returns {Row}
 */
export function failure(name, error) {
  return {
    name,
    measured: String(error).split("\n")[0],
    target: "runs correctly",
    met: false,
  };
}

/** @param {Row[]} rows Several cases may give the same baseline's row; it is shown once. */
export function table(rows) {
  const cells = [...new Set(rows)].map(
    ({ name, measured, ratio, target, met }) => [
      name,
      measured,
      ratio === undefined ? "" : `${ratio.toFixed(2)}×`,
      target ?? "",
      met === undefined ? "" : met ? "met" : "**missed**",
    ],
  );
  const header = ["Case", "Measured", "Ratio", "Target", "Result"];
  return [header, header.map(() => "---"), ...cells]
    .map((line) => `| ${line.join(" | ")} |`)
    .join("\n");
}
