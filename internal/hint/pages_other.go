//go:build !linux || purego

package hint

const mayAsk = false

func askForHugePages([]byte) {}
