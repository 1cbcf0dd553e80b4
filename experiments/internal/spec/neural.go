package spec

import (
	"dashemu/client/abr"
	"dashemu/client/external"
	"dashemu/experiments/internal/config"
)

// neuralRule holds the keys of a trained network, which takes its place once it has been read.
type neuralRule struct {
	Weights Path `key:"weights" required:"true" help:"A JSON file of a multilayer perceptron's layers"`
}

func (neuralRule) New(abr.Session) abr.Rule { panic("its weights have not been read") }

func neurals() []abr.Entry {
	return []abr.Entry{{Name: "neural", Help: "A network that was trained with emu env", Defaults: neuralRule{}}}
}

func (c *Client) resolveNeural(s config.Scope, inputs *Inputs) {
	rule, ok := c.ABR.Value.(neuralRule)
	if !ok || !s.OK() {
		return
	}
	file := Locate(inputs.Dir, inputs.written(rule.Weights))
	if network, ok := read(inputs, rule.Weights, "weights", file, external.ReadNetwork); ok {
		c.ABR.Value = network
	}
}
