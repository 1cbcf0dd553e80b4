package radio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
)

// A plannedFlow goes to one client.
type plannedFlow struct {
	start, cancel time.Duration
	size          float64
	sourceRate    float64 // of a link of its own, or 0 for no source
	firstGrant    float64 // a share of its size
	grantAll      time.Duration
}

func (f plannedFlow) grantAt(now time.Duration) float64 {
	if now < f.grantAll {
		return f.size * f.firstGrant
	}
	return f.size
}

func planFlows(random *engine.Stream) []plannedFlow {
	flows := make([]plannedFlow, 2+random.IntN(4))
	for i := range flows {
		f := &flows[i]
		f.start = time.Duration(random.IntN(300)) * time.Millisecond
		f.cancel = oneOf(random, time.Hour, time.Hour, f.start+time.Duration(1+random.IntN(4000))*100*time.Microsecond)
		f.grantAll = f.start + time.Duration(1+random.IntN(3000))*100*time.Microsecond
		f.size = float64(1+random.IntN(20)) * 1e5
		f.sourceRate = oneOf(random, 0, 0, 1e6, 4e6, 30e6)
		f.firstGrant = oneOf(random, 0, 0.125, 0.5, 1)
	}
	return flows
}

// stepThrough hands out a capacity in tiny steps, and returns when each flow ended
// and what it had by then. It shares no logic with Terminal.
func stepThrough(capacity float64, flows []plannedFlow) (ends, sent []float64) {
	const step = 20 * time.Microsecond
	ends, sent = make([]float64, len(flows)), make([]float64, len(flows))
	wanted := make([]float64, len(flows))
	var active []int
	for now := time.Duration(0); slices.Contains(ends, 0); now += step {
		active = active[:0]
		for i, f := range flows {
			if now == f.cancel && ends[i] == 0 {
				ends[i] = now.Seconds()
			}
			if now < f.start || ends[i] > 0 {
				continue
			}
			active, wanted[i] = append(active, i), f.grantAt(now)-sent[i]
			if f.sourceRate > 0 {
				wanted[i] = min(wanted[i], f.sourceRate*(now+step-f.start).Seconds()-sent[i])
			}
		}
		slices.SortFunc(active, func(a, b int) int { return cmp.Compare(wanted[a], wanted[b]) })
		left := capacity * step.Seconds()
		for k, i := range active {
			bits := min(wanted[i], left/float64(len(active)-k))
			sent[i] += bits
			left -= bits
			if sent[i] > flows[i].size-0.01 {
				ends[i] = (now + step).Seconds()
			}
		}
	}
	return ends, sent
}

func (r *rig) at(when time.Duration, do func()) { r.NewTimer(do).At(when) }

// play sends the flows to a terminal, and returns what stepThrough does.
func (r *rig) play(t *Terminal, flows []plannedFlow) (ends, sent []float64) {
	ends, sent = make([]float64, len(flows)), make([]float64, len(flows))
	for i, f := range flows {
		flow := &net.Flow{Size: units.Size(f.size)}
		flow.Done = func() { ends[i], sent[i] = r.Now().Seconds(), f.size }
		r.at(f.start, func() {
			if f.sourceRate > 0 {
				flow.Source = &net.Flow{Size: flow.Size, Done: func() { t.Supplied(flow) }}
				new(net.Link).Open(&r.Clock, net.Constant(f.sourceRate), net.FixedDelay(0)).Start(flow.Source.(*net.Flow))
			}
			t.Start(flow)
			t.Limit(flow, net.Limit{Total: units.Size(f.grantAt(f.start))})
		})
		r.at(f.grantAll, func() { t.Limit(flow, net.Limit{Total: flow.Size}) })
		r.at(f.cancel, func() {
			if delivered := t.Cancel(flow); ends[i] == 0 {
				ends[i], sent[i] = r.Now().Seconds(), float64(delivered)
			}
		})
	}
	r.run(time.Minute)
	return ends, sent
}

func TestAClientsFlowsAgreeWithSmallTimeSteps(t *testing.T) {
	t.Parallel()
	capacity := cellHz * shannon(10)
	for seed := range 40 {
		random := engine.NewStream(11, seed)
		flows := planFlows(&random)
		r := newRig(config(oneOf(&random, Table()...).Defaults, realSlot, false))
		ends, sent := r.play(r.pinned(0, 10), flows)
		wantEnds, wantSent := stepThrough(capacity, flows)
		for i := range flows {
			// A flow that catches up with its source does so at the end of a slot.
			testenv.Near(t, fmt.Sprintf("world %d: the end of flow %d", seed, i), ends[i], wantEnds[i], 0.001)
			testenv.Near(t, fmt.Sprintf("world %d: bits of flow %d", seed, i), sent[i], wantSent[i], capacity*0.0005)
		}
		testenv.Near(t, "carried", float64(r.Usage().Carried), sum(sent), 0)
	}
}

func TestAFlowThatHasUsedItsGrantLeavesTheCellToOthers(t *testing.T) {
	for _, entry := range Table() {
		for _, slot := range []time.Duration{realSlot, time.Second} {
			for _, relayed := range []bool{false, true} {
				r := newRig(config(entry.Defaults, slot, false))
				gated, other := r.pinned(0, 10), r.pinned(0, 10)
				short, long := &net.Flow{Size: 1e15}, &net.Flow{Size: 1e15}
				if relayed {
					short.Source = &net.Flow{Size: short.Size}
					new(net.Link).Open(&r.Clock, net.Constant(3e6), net.FixedDelay(0)).Start(short.Source.(*net.Flow))
				}
				gated.Start(short)
				other.Start(long)
				gated.Limit(short, net.Limit{Total: 1e6})
				r.run(10 * time.Second)
				rest := 10*cellHz*shannon(10) - 1e6
				testenv.Near(t, entry.Name+": the gated flow", float64(gated.Delivered(short)), 1e6, 0)
				testenv.Near(t, entry.Name+": the other", float64(other.Delivered(long)), rest, 10)
			}
		}
	}
}

func TestFlowsFollowAHandover(t *testing.T) {
	c := config(fair, 10*realSlot, false)
	c.Layout = Line(2, 500)
	r, terminal := newRig(c), &Terminal{}
	route := &Route{speed: 10, corners: []corner{{Point{}, 0}, {Point{X: 500}, 500}}}
	r.Add(terminal, r.model.Moving(route, engine.Stream{}), engine.Stream{})
	terminal.Attach()
	// It has the top rate all the way, so both flows end after 40 s.
	const top = cellHz * 4.4
	var ends []float64
	for range 2 {
		terminal.Start(&net.Flow{Size: top * 20, Done: func() { ends = append(ends, r.Now().Seconds()) }})
	}
	r.run(30*time.Second + 3*time.Millisecond)
	if kept, moved := terminal.Attach(), terminal.HandOver(); kept != 0 || moved != 1 || terminal.Handovers != 1 {
		t.Errorf("Attach gave cell %d, HandOver %d, and %d handovers count", kept, moved, terminal.Handovers)
	}
	r.run(time.Minute)
	testenv.Near(t, "the sum of the ends", sum(ends), 80, 1e-6)
	testenv.Near(t, "bits of the first cell", float64(r.cells[0].carried), top*30.003, 16)
	testenv.Near(t, "bits of the second", float64(r.cells[1].carried), top*9.997, 16)
}

func TestReadingProgressIsExactAndChangesNothing(t *testing.T) {
	t.Parallel()
	for seed := range 20 {
		unwatched := newScene(seed)
		watched := newScene(seed)
		reads := watched.watch(t)
		if !slices.Equal(watched.play(), unwatched.play()) {
			t.Errorf("reading progress changed scene %d", seed)
		}
		if *reads == 0 || watched.misread > 0 {
			t.Errorf("scene %d: %d reads, and %d cancels that differed from one", seed, *reads, watched.misread)
		}
	}
}

// watch reads every flow's progress at odd times, and counts the reads.
func (s *scene) watch(t *testing.T) *int {
	reads := 0
	var timer engine.Timer
	timer = s.NewTimer(func() {
		for i := range s.terminals {
			for _, f := range s.terminals[i].flows {
				reads++
				got := float64(s.terminals[i].Delivered(f.Flow))
				if got < math.Floor(f.sent) || got > f.Available() {
					t.Fatalf("%v bits have arrived, after %v, of %v", got, f.sent, f.Available())
				}
			}
		}
		timer.After(s.length / 317)
	})
	timer.At(1)
	return &reads
}
