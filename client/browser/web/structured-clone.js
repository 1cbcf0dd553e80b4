'use strict';

/**
 * Copies plain data. Buffers are shared rather than copied, as if they had been transferred.
 * @param {any} value
 * @param {Map<object, any>} copies
 * @returns {any}
 */
function copy(value, copies) {
  if (typeof value !== 'object' || value === null || value instanceof Error) {
    return value;
  }
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) {
    return value;
  }
  if (value instanceof Date) {
    return new Date(value.getTime());
  }
  if (value instanceof Map) {
    return new Map(copy([...value], copies));
  }
  if (value instanceof Set) {
    return new Set(copy([...value], copies));
  }
  if (!copies.has(value)) {
    /** @type {any} */
    const result = Array.isArray(value) ? [] : {};
    copies.set(value, result);
    for (const key of Object.keys(value)) {
      result[key] = copy(value[key], copies);
    }
  }
  return copies.get(value);
}

/** @param {unknown} value */
function structuredClone(value) {
  return copy(value, new Map());
}

exports.structuredClone = structuredClone;
