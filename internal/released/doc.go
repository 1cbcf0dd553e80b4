// Package released guards the promise that a released experiment keeps its results. Its test
// builds the released commit, so it needs git and the project's history, and the build tag thorough.
package released
