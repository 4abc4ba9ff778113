// A thin HTTP client. Unlike fetch it neither decompresses nor follows redirects, and it costs little.

import { request } from "node:http";
import { buffer } from "node:stream/consumers";

/** @typedef {{ headers?: Record<string, string>, body?: string, status?: number }} Options A body makes it a POST. */

/**
 * Resolves at the response's head, and rejects any status but the expected one.
 * @param {string} url
 * @param {Options} [options]
 * @returns {Promise<import("node:http").IncomingMessage>}
 */
export async function open(url, { headers, body, status = 200 } = {}) {
  const options = {
    method: body === undefined ? "GET" : "POST",
    headers,
    signal: AbortSignal.timeout(300_000),
  };
  const response = await new Promise((resolve, reject) =>
    request(url, options, resolve).on("error", reject).end(body),
  );
  if (response.statusCode === status) return response;
  throw new Error(
    `${url} answered ${response.statusCode}\n${(await buffer(response)).subarray(0, 2000)}`,
  );
}

/**
 * @param {string} url
 * @param {Options} [options]
 */
export async function send(url, options) {
  const started = performance.now();
  const response = await open(url, options);
  const body = await buffer(response);
  return {
    response,
    body,
    text: body.toString(),
    ms: performance.now() - started,
  };
}

/**
 * @param {unknown} value
 * @param {Record<string, string>} [headers]
 */
export function json(value, headers) {
  return {
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(value),
  };
}

/**
 * @param {Record<string, string>} fields
 * @param {Record<string, string>} [headers]
 */
export function form(fields, headers) {
  const body = String(new URLSearchParams(fields));
  return {
    headers: {
      "content-type": "application/x-www-form-urlencoded",
      ...headers,
    },
    body,
  };
}
