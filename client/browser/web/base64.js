'use strict';

const { DOMException } = require('./dom-exception.js');

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

/**
 * Regroups the bits of some numbers. A last group that is not full is padded with zeros, or else dropped.
 * @param {number[]} numbers
 * @param {number} from The bits in each.
 * @param {number} to The bits in each of the result.
 */
function regroup(numbers, from, to) {
  const groups = [];
  let pending = 0;
  let bits = 0;
  for (const number of numbers) {
    if (number < 0 || number >= 1 << from) {
      throw new DOMException('The string has a character out of range.', 'InvalidCharacterError');
    }
    pending = (pending << from) | number;
    for (bits += from; bits >= to; bits -= to) {
      groups.push((pending >> (bits - to)) & ((1 << to) - 1));
    }
  }
  if (bits > 0 && to < from) {
    groups.push((pending << (to - bits)) & ((1 << to) - 1));
  }
  return groups;
}

/** @param {string} binary */
function btoa(binary) {
  const bytes = Array.from(String(binary), (character) => character.charCodeAt(0));
  const text = regroup(bytes, 8, 6).map((digit) => DIGITS[digit]).join('');
  return text.padEnd(Math.ceil(text.length / 4) * 4, '=');
}

/** @param {string} text */
function atob(text) {
  const digits = Array.from(String(text).replace(/\s|=+$/g, ''), (character) => DIGITS.indexOf(character));
  return regroup(digits, 6, 8).map((byte) => String.fromCharCode(byte)).join('');
}

exports.atob = atob;
exports.btoa = btoa;
