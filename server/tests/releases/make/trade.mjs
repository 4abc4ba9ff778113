// The things that people do in the story, and the ids and secrets that come of them.

import { find, Person } from "./person.mjs";

/** @import { Shop } from "./shop.mjs" */

/** @param {string} name */
export const addressOf = (name) => `${name}@example.com`;

/** @param {string} name */
export const questionOf = (name) =>
  `Should the ${name} café open on Sundays, for 20% more rent?`;

export class Trade {
  /** @type {Record<string, string>} The ids that tests write as `{name}`. */
  names = {};
  /** @type {Record<string, Person>} */
  people = {};
  /** @type {Record<string, string>} The question of each order. */
  questions = {};

  /** @param {Shop} shop */
  constructor(shop) {
    this.shop = shop;
    this.guest = new Person(shop);
  }

  /**
   * Starts an order, whose session is then known as `order.NAME`.
   * @param {string} name
   * @param {{ tier?: string, query?: string, referral_code?: string }} order
   */
  async checkOut(name, order = {}) {
    const draft = { tier: "quick", query: questionOf(name), ...order };
    const session = (await this.guest.call("/api/checkout", draft)).session_id;
    this.questions[name] = draft.query;
    this.names[`order.${name}`] = session;
    this.names[`number.${name}`] = this.shop.one(
      `SELECT number FROM orders WHERE session_id = '${session}'`,
    );
    return session;
  }

  /**
   * @param {string} name
   * @param {{ tier?: string, query?: string, referral_code?: string }} order
   * @param {string} buyer
   */
  async buy(name, order = {}, buyer = name) {
    const session = await this.checkOut(name, order);
    await this.guest.pay(session, addressOf(buyer));
    return session;
  }

  /**
   * Has the buyer of an order ask for a refund.
   * @param {string} name
   */
  async complain(name) {
    const session = this.names[`order.${name}`];
    await this.guest.form("result/review", {
      session,
      reason: "disliked",
      back: "/",
    });
    return this.reviewOf(name);
  }

  /** @param {string} name */
  reviewOf(name) {
    const number = this.names[`number.${name}`];
    const review = this.shop.one(
      `SELECT id FROM reviews WHERE number = '${number}'`,
    );
    this.names[`review.${name}`] = review;
    return review;
  }

  /** @param {string} name */
  async signIn(name) {
    const person = new Person(this.shop);
    await person.signIn(addressOf(name));
    this.people[name] = person;
    this.names[`account.${name}`] = this.shop.one(
      `SELECT id FROM accounts WHERE email = '${addressOf(name)}'`,
    );
    return person;
  }

  /**
   * @param {string} name
   * @param {string} offer
   */
  async subscribe(name, offer) {
    const person = this.people[name] ?? (await this.signIn(name));
    const session = find(
      (await person.form("subscribe", { offer })).location,
      /(cs_\w+)/,
    );
    await person.pay(session, addressOf(name));
    const paid = await this.shop.stripe(`checkout/sessions/${session}`);
    this.names[`checkout.${name}`] = session;
    this.names[`subscription.${name}`] = paid.subscription;
    this.names[`number.${name}`] = this.shop.one(
      `SELECT number FROM payments WHERE subscription_id = '${paid.subscription}'`,
    );
    return person;
  }

  /**
   * Subscribes at Stripe without passing through the shop, as a Payment Link does.
   * @param {string} name
   * @param {string} price
   * @returns {Promise<string>}
   */
  async subscribeAtStripe(name, price) {
    const { id } = await this.shop.stripe("checkout/sessions", {
      mode: "subscription",
      "line_items[0][price]": price,
      "line_items[0][quantity]": "1",
      success_url: "http://shop.localhost/",
    });
    await this.guest.pay(id, addressOf(name));
    return (await this.shop.stripe(`checkout/sessions/${id}`)).subscription;
  }

  /**
   * Makes a key, whose holder is then known as `NAME.KIND`.
   * @param {string} name
   * @param {"secret" | "public"} kind
   */
  async makeKey(name, kind = "secret") {
    const page = await this.people[name].form("account/keys", {
      kind,
      name: `Our ${kind} key`,
    });
    const holder = new Person(
      this.shop,
      find(page.text, /<code id="key">([^<]+)/),
    );
    this.people[`${name}.${kind}`] = holder;
    this.names[`key.${name}.${kind}`] = this.shop.one(
      `SELECT id FROM api_keys
       WHERE account_id = '${this.names[`account.${name}`]}' AND kind = '${kind}'`,
    );
    return holder;
  }

  /**
   * The same events each time, for as long as the clock stands.
   * @param {number} count
   */
  async events(count) {
    const timestamp = await this.shop.now();
    return Array.from({ length: count }, (_, index) => ({
      event_name: "page_view",
      url: "https://example.com/",
      session_fingerprint: `visitor ${index}`,
      timestamp,
    }));
  }

  /**
   * Gives an account a quota of two events, and sends three.
   * @param {string} name
   */
  async runOverQuota(name) {
    const account = this.names[`account.${name}`];
    const quota = {
      account,
      limit: "2",
      cap_multiplier: "3",
      soft: "yes",
      why: "A trial.",
    };
    await this.people.owner.form("admin/usage/quota", quota);
    const site = await this.makeKey(name);
    await site.call("/api/sync", { events: await this.events(3) });
  }

  /**
   * @param {string} name
   * @param {string} user
   */
  async linkDiscord(name, user) {
    const person = this.people[name];
    const asked = new URL((await person.form("account/discord")).location)
      .searchParams;
    const consent = { ...Object.fromEntries(asked), user };
    await person.do(
      (await person.post("/sandbox/discord/authorize", consent)).location,
    );
  }

  /**
   * Pays for an execution, whose session is then known as `execution.NAME`.
   * @param {string} name
   */
  async buyExecution(name) {
    const session = (
      await this.guest.call("/api/executions", { tier: "standard" })
    ).session_id;
    await this.guest.pay(session, addressOf(name));
    this.names[`execution.${name}`] = session;
    return session;
  }
}
