package external

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"sync"

	"dashemu/client/abr"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// A Network maps the features of a decision to a score for each level. It is read-only, so runs share it.
type Network struct {
	layers  []layer
	tanh    bool // or else ReLU, after every layer but the last
	history int
	widest  int
	// scratch holds *[]float32 of twice that width. Sessions borrow one for a decision, so many cost no more than one.
	scratch sync.Pool
}

type layer struct {
	Weights [][]float32 `json:"weights"` // by output, then by input
	Biases  []float32   `json:"biases"`
}

// ReadNetwork reads a file of weights.
func ReadNetwork(path string) (*Network, error) {
	data, err := text.ReadFile(path, 100*units.MB)
	if err != nil {
		return nil, err
	}
	return parse(data)
}

// mostUnits bounds a network's inputs, and its outputs over all layers.
const mostUnits, mostWeights = 250_000, 5_000_000

var errTooLarge = fmt.Errorf("the network is past the limit of %d units and %d weights", mostUnits, mostWeights)

func parse(data []byte) (*Network, error) {
	count := func(s string) int { return bytes.Count(data, []byte(s)) }
	// An empty list takes two bytes of the file and many times that of memory, so they are counted first.
	if count("[")+count("{")+count("null") > mostUnits || count(",") > mostWeights {
		return nil, errTooLarge
	}
	var file struct {
		Format     int     `json:"format"`
		Activation string  `json:"activation"`
		Layers     []layer `json:"layers"`
	}
	err := json.Unmarshal(data, &file)
	switch {
	case err != nil && file.Layers != nil, err != nil && text.Identify(data) != "" && !json.Valid(data):
		return nil, text.JSONError(data, err)
	case len(file.Layers) == 0:
		return nil, text.Unrecognised(data, "file of weights", `JSON with "activation" and "layers"`)
	case file.Format > 1:
		return nil, fmt.Errorf("the file has format %d, which needs a later emu", file.Format)
	case file.Activation != "relu" && file.Activation != "tanh" && (file.Activation != "" || len(file.Layers) > 1):
		return nil, fmt.Errorf(`activation is %q; expected "relu" or "tanh"`, file.Activation)
	}
	n := &Network{layers: file.Layers, tanh: file.Activation == "tanh"}
	for i := range n.layers {
		if err := n.checkLayer(i); err != nil {
			return nil, fmt.Errorf("layer %d: %w", i+1, err)
		}
	}
	n.scratch.New = func() any { return new(make([]float32, 2*n.widest)) }
	inputs := len(n.layers[0].Weights[0])
	n.history = max(inputs-FeatureCount(0, n.levels()), 0) / 2
	if FeatureCount(n.history, n.levels()) != inputs {
		return nil, fmt.Errorf("the network has %s; with %s, expected %d and two for each past download",
			text.Count(inputs, "input"), text.Count(n.levels(), "level"), FeatureCount(0, n.levels()))
	}
	return n, nil
}

func (n *Network) checkLayer(i int) error {
	l := n.layers[i]
	if len(l.Weights) == 0 {
		return errors.New("it has no weights")
	}
	if len(l.Biases) != len(l.Weights) {
		return fmt.Errorf("it has %d rows of weights and %d biases; expected one of each for each output",
			len(l.Weights), len(l.Biases))
	}
	inputs := len(l.Weights[0])
	if i > 0 {
		inputs = len(n.layers[i-1].Biases)
	}
	for _, row := range l.Weights {
		if len(row) != inputs {
			return fmt.Errorf("a row has %s; expected %d, one for each input", text.Count(len(row), "weight"), inputs)
		}
	}
	if n.widest = max(n.widest, inputs, len(l.Biases)); n.widest > mostUnits {
		return errTooLarge
	}
	return nil
}

func (n *Network) levels() int { return len(n.layers[len(n.layers)-1].Biases) }

// Check implements abr.Checker.
func (n *Network) Check(session abr.Session) error {
	if levels := len(session.Video.Levels); levels != n.levels() {
		return fmt.Errorf("the network chooses among %s, but the video has %d", text.Count(n.levels(), "level"), levels)
	}
	return nil
}

// New implements abr.Algorithm.
func (n *Network) New(session abr.Session) abr.Rule {
	if err := n.Check(session); err != nil {
		panic(err)
	}
	return &rule{Network: n, observer: NewObserver(session, 0)}
}

type rule struct {
	*Network
	observer *Observer
}

// Choose takes the level with the highest score, or of several the lowest.
func (r *rule) Choose(state *abr.State) int {
	both := r.scratch.Get().(*[]float32)
	defer r.scratch.Put(both)
	features := (*both)[:FeatureCount(r.history, r.levels())]
	r.observer.Advance(state)
	r.observer.Features(features, r.history)
	scores := r.forward(features, (*both)[r.widest:])
	best := 0
	for level, score := range scores {
		if math.IsNaN(float64(score - score)) {
			panic(fmt.Sprintf("it scores level %d as %v; its weights are too large", level, score))
		}
		if score > scores[best] {
			best = level
		}
	}
	return best
}

// forward returns the last layer's outputs. Both slices must have the capacity of the widest layer.
func (n *Network) forward(in, out []float32) []float32 {
	for i, l := range n.layers {
		out = out[:len(l.Biases)]
		for j, row := range l.Weights {
			out[j] = l.Biases[j] + dot(row, in)
		}
		if i < len(n.layers)-1 {
			n.activate(out)
		}
		in, out = out, in
	}
	return in
}

func (n *Network) activate(values []float32) {
	for i, v := range values {
		if n.tanh {
			values[i] = float32(math.Tanh(float64(v)))
		} else {
			values[i] = max(v, 0)
		}
	}
}

// dot keeps four sums, so that no addition waits for the one before. The conversions
// forbid fused multiplication, which would round differently on some processors.
func dot(a, b []float32) float32 {
	var s0, s1, s2, s3 float32
	b = b[:len(a)]
	i := 0
	for ; i < len(a)-3; i += 4 {
		s0 += float32(a[i] * b[i])
		s1 += float32(a[i+1] * b[i+1])
		s2 += float32(a[i+2] * b[i+2])
		s3 += float32(a[i+3] * b[i+3])
	}
	for ; i < len(a); i++ {
		s0 += float32(a[i] * b[i])
	}
	return (s0 + s1) + (s2 + s3)
}
