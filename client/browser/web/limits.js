'use strict';
// The interpreter cannot be interrupted within one call of a built-in, and Go cannot recover from running out of memory
// or of stack. So the built-ins that can take any amount of either in one call refuse what no player needs.

const host = require('./host.js');

const MOST_BYTES = 2 ** 29;
const MOST_ITEMS = 2 ** 24;
const DEEPEST_JSON = 10000;

/**
 * @param {unknown} amount
 * @param {number} most
 * @param {string} what
 */
function check(amount, most, what) {
  if (typeof amount !== 'object' && Number(amount) > most) {
    throw new RangeError(`${amount} ${what} are more than the limit of ${most}`);
  }
}

/**
 * Has a method look at its receiver and its first argument before it runs.
 * @param {any} owner
 * @param {string} name
 * @param {(self: any, first: any) => void} look
 */
function limit(owner, name, look) {
  const method = owner[name];
  owner[name] = function (/** @type {unknown[]} */ ...args) {
    look(this, args[0]);
    return method.apply(this, args);
  };
}

for (const name of Object.getOwnPropertyNames(globalThis).filter((key) => /^ArrayBuffer$|\d(Clamped)?Array$/.test(key))) {
  const type = Reflect.get(globalThis, name);
  /** @type {Function} */
  const limited = function (/** @type {any[]} */ ...args) {
    check(args[0]?.length ?? args[0], MOST_BYTES / (type.BYTES_PER_ELEMENT ?? 1), `elements of ${name}`);
    return Reflect.construct(type, args, new.target === limited ? type : new.target);
  };
  Object.setPrototypeOf(limited, Object.getPrototypeOf(type));
  const { prototype, ...statics } = Object.getOwnPropertyDescriptors(type);
  Object.defineProperties(limited, { ...statics, prototype: { value: prototype.value } });
  type.prototype.constructor = limited;
  Reflect.set(globalThis, name, limited);
}

limit(String.prototype, 'repeat', (text, count) => check(String(text).length * count, MOST_BYTES / 2, 'characters'));
for (const name of ['padStart', 'padEnd']) {
  limit(String.prototype, name, (_, length) => check(length, MOST_BYTES / 2, 'characters'));
}
for (const name of ['fill', 'join']) {
  limit(Array.prototype, name, (array) => check(array.length, MOST_ITEMS, 'items'));
}
limit(Array, 'from', (_, items) => check(items?.length, MOST_ITEMS, 'items'));
limit(JSON, 'parse', (_, text) => {
  if (text?.length > DEEPEST_JSON) {
    check(host.nesting(String(text)), DEEPEST_JSON, 'levels of JSON');
  }
});
