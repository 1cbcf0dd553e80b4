//go:build !purego

package radio

import "golang.org/x/sys/cpu"

// wide reports whether the functions that end in Wide can run.
func wide() bool { return cpu.X86.HasAVX2 && cpu.X86.HasBMI2 }
