const js = require('@eslint/js');

module.exports = [
  js.configs.recommended,
  // tsc knows the browser's globals, and reports any other name.
  { rules: { curly: 'error', eqeqeq: 'error', 'no-undef': 'off', 'no-var': 'error', 'prefer-const': 'error' } },
];
