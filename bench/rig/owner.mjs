// The sandbox's admin, signed in with the code from its inbox.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { form, send } from "./http.mjs";

const email = "owner@example.com";

/** @param {string} origin */
export async function signIn(origin) {
  await send(`${origin}/forms/sign-in`, form({ email, back: "/sign-in" }));
  const code = await emailedCode(origin);
  const { response } = await send(`${origin}/forms/sign-in/code`, {
    ...form({ email, code }),
    status: 303,
  });
  const headers = {
    cookie: (response.headers["set-cookie"] ?? [])
      .map((line) => line.split(";")[0])
      .join("; "),
  };

  return {
    /** @param {string} path */
    visit: async (path) => (await send(origin + path, { headers })).ms,
    /**
     * @param {string} path
     * @param {string} search
     */
    async search(path, search) {
      const { text, ms } = await send(
        `${origin}/forms${path}/search`,
        form({ search, back: path }, headers),
      );
      assert(
        !text.includes("Nothing was found"),
        `${path} did not find ${search}`,
      );
      return ms;
    },
  };
}

/** @param {string} origin */
async function emailedCode(origin) {
  for (let tries = 0; tries < 100; tries++, await sleep(100)) {
    const path = /\/sandbox\/inbox\/\d+/.exec(
      (await send(`${origin}/sandbox/inbox`)).text,
    )?.[0];
    const code =
      path &&
      /<pre[^]*?\b(\d{3} ?\d{3})\b/.exec((await send(origin + path)).text)?.[1];
    if (code) return code;
  }
  throw new Error("No sign-in code arrived");
}
