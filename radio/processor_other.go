//go:build !amd64 || purego

package radio

func wide() bool { return false }
