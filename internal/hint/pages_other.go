//go:build !linux || purego

package hint

func askForHugePages([]byte) {}
