//go:build !purego

package radio

import "golang.org/x/sys/cpu"

// wide reports whether the functions below can run. They need at least one group,
// and take whole ones, so an allocation must have room for their unused rows too.
func wide() bool { return cpu.X86.HasAVX2 }

//go:noescape
func deliverWide(groups []group, seconds, weight float64)

//go:noescape
func weighWide(groups []group, a *allocation, past float64) (least, most int32)

//go:noescape
func grantWide(groups []group, a *allocation, within float64) (near, rows int32)

//go:noescape
func bisectWide(a *allocation, low, high int32) (threshold, above int32)
