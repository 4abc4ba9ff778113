// Somebody who uses the shop over HTTP, with cookies or with an API key.

import assert from "node:assert/strict";

import { PUBLIC_URL } from "./shop.mjs";

/** @import { Shop } from "./shop.mjs" */

/**
 * @typedef {object} Request
 * @property {string} [method]
 * @property {Record<string, string>} [headers]
 * @property {BodyInit} [body]
 */

export class Person {
  /** @type {Record<string, string>} */
  cookies = {};

  /**
   * @param {Shop} shop
   * @param {string} [key]
   */
  constructor(shop, key) {
    this.shop = shop;
    this.key = key;
  }

  /**
   * Follows no redirect, and takes any status.
   * @param {string} address
   * @param {Request} request
   */
  async send(address, request = {}) {
    const headers = { ...request.headers };
    const cookies = Object.entries(this.cookies).map(
      ([name, value]) => `${name}=${value}`,
    );
    if (cookies.length) headers.cookie = cookies.join("; ");
    if (this.key) headers.authorization = `Bearer ${this.key}`;
    const url = this.shop.url + address.replace(PUBLIC_URL, "");
    const answer = await fetch(url, {
      ...request,
      headers,
      redirect: "manual",
    });
    for (const cookie of answer.headers.getSetCookie()) {
      const [name, value] = cookie.split(";")[0].split("=");
      this.cookies[name] = value;
    }
    const location = answer.headers.get("location") ?? "";
    return { status: answer.status, location, text: await answer.text() };
  }

  /**
   * Must succeed, and waits for the work that it causes.
   * @param {string} address
   * @param {Request} request
   */
  async do(address, request = {}) {
    const answer = await this.send(address, request);
    assert(answer.status < 400, `${address}: ${answer.status} ${answer.text}`);
    await this.shop.settle();
    return answer;
  }

  /**
   * @param {string} address
   * @param {Record<string, string>} fields
   */
  post(address, fields = {}) {
    return this.do(address, {
      method: "POST",
      body: new URLSearchParams(fields),
    });
  }

  /**
   * @param {string} name
   * @param {Record<string, string>} fields
   */
  form(name, fields = {}) {
    return this.post(`/forms/${name}`, { back: "/account", ...fields });
  }

  /**
   * @param {string} address
   * @param {object} body
   * @param {Record<string, string>} headers
   * @returns {Promise<any>}
   */
  async call(address, body, headers = {}) {
    const answer = await this.do(address, {
      method: "POST",
      headers,
      body: JSON.stringify(body),
    });
    return JSON.parse(answer.text);
  }

  /**
   * @param {string} session
   * @param {string} email
   * @param {"pay" | "later"} action
   */
  pay(session, email, action = "pay") {
    return this.post(`/sandbox/pay/${session}`, { email, action });
  }

  /**
   * Gives the token of the link that was mailed.
   * @param {string} email
   */
  async askToSignIn(email) {
    await this.form("sign-in", { email, back: "/sign-in" });
    const inbox = await this.send("/sandbox/inbox");
    const letter = await this.send(
      find(inbox.text, /"(\/sandbox\/inbox\/\d+)">Your sign-in code/),
    );
    return find(letter.text, /\/sign-in\/([\w-]+)/);
  }

  /** @param {string} email */
  async signIn(email) {
    await this.form("sign-in/link", { token: await this.askToSignIn(email) });
  }
}

/**
 * @param {string} text
 * @param {RegExp} pattern With one group, which is returned.
 */
export function find(text, pattern) {
  return text.match(pattern)?.[1] ?? assert.fail(`no ${pattern} in ${text}`);
}
