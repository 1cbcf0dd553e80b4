package placement

import (
	"cmp"
	"math"
	"slices"

	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/internal/viewport"
	"dashemu/net"
	"dashemu/origin"
)

// A Problem is what a planner knows in advance.
type Problem struct {
	Catalog  *origin.Catalog
	Capacity cache.Capacity // of each edge
	Devices  []Device
	Model    *viewport.Model // of a level's QoE on a device
	// Backhaul is one client's share of the backhaul's mean rate.
	Backhaul origin.Rate
	// Future draws the i-th sample path of the slowest device's share of both links.
	Future func(i int, random engine.Stream) (access, backhaul net.Capacity)
}

// A Device stands for a share of the clients.
type Device struct {
	Share    float64
	Rate     origin.Rate // its share of the access link's mean rate
	Viewport origin.Resolution
	Video    int // that it watches, or AnyVideo
}

// AnyVideo is a video drawn by popularity.
const AnyVideo = -1

// titles lists the videos that viewers pick, without their audio and initialization tracks.
func (p *Problem) titles() []*origin.Video { return p.Catalog.All()[:p.Catalog.Titles()] }

func (p *Problem) slowest() origin.Rate {
	return slices.MinFunc(p.Devices, func(a, b Device) int { return cmp.Compare(a.Rate, b.Rate) }).Rate
}

// demand is the share of the clients that watches each video.
func (p *Problem) demand() []float64 {
	demand, undecided := make([]float64, p.Catalog.Titles()), 0.0
	for _, d := range p.Devices {
		if d.Video == AnyVideo {
			undecided += d.Share
		} else {
			demand[d.Video] += d.Share
		}
	}
	for id := range demand {
		demand[id] += undecided * p.Catalog.Popularity(id)
	}
	return demand
}

// byDemand lists the videos that anyone may watch, the most wanted first.
func byDemand(demand []float64) []int {
	var order []int
	for id, share := range demand {
		if share > 0 {
			order = append(order, id)
		}
	}
	// Equal shares differ in their last bits, which must not decide the order.
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(float32(demand[b]), float32(demand[a])) })
	return order
}

// formatCapacity writes an amount of cache, rounded up.
func (p *Problem) formatCapacity(weight int64) string {
	if p.Capacity.Segments {
		return text.Count(int(weight), "segment")
	}
	return (origin.Size(roundUp(math.Ceil(float64(weight)/8))) * units.Byte).String()
}

// roundUp and roundDown keep four digits, so that advice can be typed as it is.
func roundUp(v float64) origin.Rate   { return rounded(v, math.Ceil) }
func roundDown(v float64) origin.Rate { return rounded(v, math.Floor) }

func rounded(v float64, round func(float64) float64) origin.Rate {
	if v <= 0 {
		return 0
	}
	unit := math.Pow10(int(math.Floor(math.Log10(v))) - 3)
	return origin.Rate(round(v/unit) * unit)
}
