// Package chromium records real players in Chromium through emu serve, and holds virtual time to those recordings.
// It has only tests, which need the build tag thorough. See docs/validation.md.
package chromium
