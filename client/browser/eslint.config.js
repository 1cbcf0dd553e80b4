'use strict';

const js = require('@eslint/js');

module.exports = [
  js.configs.recommended,
  {
    // No browser's globals are declared, so that a file cannot use an API without requiring it.
    languageOptions: { ecmaVersion: 2022, sourceType: 'commonjs' },
    rules: {
      curly: 'error',
      eqeqeq: 'error',
      'no-var': 'error',
      'prefer-const': 'error',
      strict: ['error', 'global'],
    },
  },
];
