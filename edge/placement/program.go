package placement

import (
	"bytes"
	"fmt"
	"slices"
)

// A Program is the integer program that screencache solves (Eqs. 7 to 12).
type Program struct {
	fileValues *fileValues
	maxLevels  int
}

// LP writes the program in CPLEX's LP format. a_v_l caches level l of video v,
// and g_d_v_l serves it to device d. The g need not be declared binary, since
// they are at any vertex. The objective is the mean QoE of a request.
func (p *Program) LP() []byte {
	var objective, size, constraints, names bytes.Buffer
	fv := p.fileValues
	// Sizes in their greatest common unit give a solver a tighter bound.
	var unit int64
	for _, weight := range slices.Concat(fv.weights...) {
		for weight > 0 {
			unit, weight = weight, unit%weight
		}
	}
	for video, weights := range fv.weights {
		limit := ""
		for level, weight := range weights {
			name := fmt.Sprintf("a_%d_%d", video, level)
			fmt.Fprintf(&size, " + %d %s\n", weight/unit, name)
			fmt.Fprintln(&names, "", name)
			limit += " + " + name
		}
		if p.maxLevels > 0 {
			fmt.Fprintf(&constraints, " levels_%d:%s <= %d\n", video, limit, p.maxLevels)
		}
		for device, scores := range fv.scores(video) {
			one := ""
			for level, score := range scores {
				if value := fv.share(device, video) * score; value > 0 {
					name := fmt.Sprintf("g_%d_%d_%d", device, video, level)
					fmt.Fprintf(&objective, " + %.17g %s\n", value, name)
					fmt.Fprintf(&constraints, " cached_%s: %[1]s - a_%d_%d <= 0\n", name, video, level)
					one += " + " + name
				}
			}
			if one != "" {
				fmt.Fprintf(&constraints, " one_%d_%d:%s <= 1\n", device, video, one)
			}
		}
	}
	return fmt.Appendf(nil, "Maximize\n qoe:\n%sSubject To\n size:\n%s <= %d\n%sBinary\n%sEnd\n", &objective, &size,
		fv.Capacity.Amount/unit, &constraints, &names)
}
