package coordinator

import (
	"math"
	"testing"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/net"
	"dashemu/origin"
)

func TestTheViewEqualsThePapersEquations(t *testing.T) {
	const blocks, n = 28, 8
	for seed := range 300 {
		random := engine.NewStream(1, seed)
		var all Coordinator
		cells := []*Medium{{Blocks: blocks}, {Blocks: blocks}}
		var clients [n]*Client
		var perBlock, bitrate [n]float64
		var cell [n]int
		for j := range clients {
			perBlock[j] = 1e6 + 21e6*random.Float64()
			clients[j] = new(all.Join(new(net.Link).Open(&engine.Clock{}, net.Constant(perBlock[j]*blocks), nil), 15e6))
		}
		for step := range 4 * n { // clients move, change level and leave
			j := step % n
			cell[j], bitrate[j] = random.IntN(2), float64(15+random.IntN(36))*1e6
			clients[j].Attach(cells[cell[j]])
			if clients[j].SetBitrate(origin.Rate(bitrate[j])); j > 1 && random.IntN(4) == 0 {
				clients[j].Leave()
				cell[j] = -1
			}
		}
		var used, rates, least, others, active float64
		for j := range clients {
			if cell[j] == cell[0] {
				rates, least = rates+perBlock[j], least+15e6/perBlock[j]
			}
			if j > 0 && cell[j] == cell[0] {
				used += math.Ceil(bitrate[j] / perBlock[j])
			}
			if j > 0 && cell[j] >= 0 {
				others, active = others+bitrate[j], active+1
			}
		}
		share, fits := clients[0].Available()
		testenv.Near(t, "share", float64(share), perBlock[0]*perBlock[0]/rates*blocks, 1e-3)
		testenv.Near(t, "others", float64(clients[0].Others()), others/active, 1e-3)
		for r := 1e6; r < 600e6; r += 1e6 {
			if (r <= float64(fits)) != (used+math.Ceil(r/perBlock[0]) <= blocks) {
				t.Fatalf("case %d: %v fits, which is wrong for %v", seed, fits, r)
			}
		}
		if cells[cell[0]].Overloaded() != (least > blocks) {
			t.Errorf("case %d: the lowest levels need %v blocks", seed, least)
		}
	}
}
