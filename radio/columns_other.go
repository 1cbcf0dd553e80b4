//go:build !amd64 || purego

package radio

func wideRows(int) int { return 0 }

func deliverWide(*columns, int, float64, float64)                       {}
func weighWide(*columns, []int32, float64, float64) (least, most int32) { return 0, 0 }
func grantWide(*columns, *deal, int) float64                            { return 0 }
func countWide([]int32, int32) int                                      { return 0 }
func skipWide([]float64, float64) int                                   { return 0 }
