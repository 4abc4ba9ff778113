// A worker that is given a file, and reports its progress and then its SHA-256 (FIPS 180-4).
// The browser's own digest takes only a whole buffer, and a file may be 2 GiB.

/** @typedef {{ read: number } | { hash: string } | { failed: true }} Report */

const BLOCK_BYTES = 64;
/** A whole number of blocks. */
const PIECE_BYTES = 4 * 1024 ** 2;

const PRIMES = firstPrimes(64);
const INITIAL = PRIMES.slice(0, 8).map((prime) => fraction(Math.sqrt(prime)));
const ROUNDS = Int32Array.from(PRIMES, (prime) => fraction(Math.cbrt(prime)));

/** @param {MessageEvent<File>} event */
self.onmessage = async ({ data: file }) => {
  try {
    report({ hash: await sha256(file) });
  } catch {
    report({ failed: true });
  }
};

/** @param {Report} message */
function report(message) {
  self.postMessage(message);
}

/** @param {File} file */
async function sha256(file) {
  const state = Int32Array.from(INITIAL);
  const inWholeBlocks = file.size - (file.size % BLOCK_BYTES);
  for (let start = 0; start < inWholeBlocks; start += PIECE_BYTES) {
    const end = Math.min(start + PIECE_BYTES, inWholeBlocks);
    absorb(state, await file.slice(start, end).arrayBuffer());
    report({ read: end });
  }
  const rest = await file.slice(inWholeBlocks).arrayBuffer();
  absorb(state, padded(rest, file.size));
  const hex = (/** @type {number} */ word) =>
    (word >>> 0).toString(16).padStart(8, "0");
  return Array.from(state, hex).join("");
}

/**
 * The last blocks: what is left of the file, a one bit, zeros, and the file's length in bits.
 * @param {ArrayBuffer} rest
 * @param {number} fileBytes
 */
function padded(rest, fileBytes) {
  const blocks = Math.ceil((rest.byteLength + 1 + 8) / BLOCK_BYTES);
  const bytes = new Uint8Array(blocks * BLOCK_BYTES);
  bytes.set(new Uint8Array(rest));
  bytes[rest.byteLength] = 0x80;
  const bits = BigInt(fileBytes) * 8n;
  new DataView(bytes.buffer).setBigUint64(bytes.length - 8, bits);
  return bytes.buffer;
}

/**
 * @param {Int32Array} state
 * @param {ArrayBuffer} blocks
 */
function absorb(state, blocks) {
  const view = new DataView(blocks);
  const words = new Int32Array(ROUNDS.length);
  for (let start = 0; start < view.byteLength; start += BLOCK_BYTES) {
    for (let i = 0; i < 16; i++) words[i] = view.getInt32(start + 4 * i);
    expand(words);
    compress(state, words);
  }
}

/** @param {Int32Array} words The first 16 are given. */
function expand(words) {
  for (let i = 16; i < 64; i++) {
    const far = words[i - 15];
    const near = words[i - 2];
    const farMixed = rotate(far, 7) ^ rotate(far, 18) ^ (far >>> 3);
    const nearMixed = rotate(near, 17) ^ rotate(near, 19) ^ (near >>> 10);
    words[i] = words[i - 16] + farMixed + words[i - 7] + nearMixed;
  }
}

/**
 * @param {Int32Array} state
 * @param {Int32Array} words
 */
function compress(state, words) {
  // One by one, because destructuring would make an iterator for every block.
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  let e = state[4];
  let f = state[5];
  let g = state[6];
  let h = state[7];
  for (let i = 0; i < 64; i++) {
    const eMixed = rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25);
    const choice = (e & f) ^ (~e & g);
    const step = (h + eMixed + choice + ROUNDS[i] + words[i]) | 0;
    const aMixed = rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22);
    const majority = (a & b) ^ (a & c) ^ (b & c);
    h = g;
    g = f;
    f = e;
    e = (d + step) | 0;
    d = c;
    c = b;
    b = a;
    a = (step + aMixed + majority) | 0;
  }
  state[0] += a;
  state[1] += b;
  state[2] += c;
  state[3] += d;
  state[4] += e;
  state[5] += f;
  state[6] += g;
  state[7] += h;
}

/**
 * @param {number} word
 * @param {number} bits To the right.
 */
function rotate(word, bits) {
  return (word >>> bits) | (word << (32 - bits));
}

/**
 * The first 32 bits after the point.
 * @param {number} root
 */
function fraction(root) {
  return ((root % 1) * 2 ** 32) | 0;
}

/** @param {number} count */
function firstPrimes(count) {
  /** @type {number[]} */
  const primes = [];
  for (let number = 2; primes.length < count; number++)
    if (primes.every((prime) => number % prime !== 0)) primes.push(number);
  return primes;
}
