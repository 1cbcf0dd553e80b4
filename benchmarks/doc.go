// Package benchmarks times the emu command against its peers, and at scale.
// docs/speed.md gives the method.
package benchmarks
