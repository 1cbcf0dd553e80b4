package external

import (
	"errors"
	"strings"
	"testing"
)

func FuzzParse(f *testing.F) {
	f.Add([]byte(`{"activation":"tanh","layers":[{"weights":[[1,0,0,0,0,0,0,0]],"biases":[1]},` +
		`{"weights":[[0],[1]],"biases":[0,0]}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		n, err := parse(data)
		if err != nil {
			return
		}
		features := make([]float32, FeatureCount(n.history, n.levels()), n.widest)
		if scores := n.forward(features, make([]float32, n.widest)); len(scores) != n.levels() {
			t.Errorf("%d scores for %d levels", len(scores), n.levels())
		}
	})
}

func TestANetworkPastTheLimitsIsRefusedBeforeItIsDecoded(t *testing.T) {
	for name, layers := range map[string]string{
		"layers":  strings.Repeat("{},", mostUnits) + "{}",
		"nulls":   strings.Repeat("null,", mostUnits) + "{}",
		"rows":    `{"weights":[` + strings.Repeat("[],", mostUnits) + "[]]}",
		"inputs":  `{"biases":[0],"weights":[[` + strings.Repeat("0,", mostUnits) + "0]]}",
		"weights": `{"biases":[` + strings.Repeat("0,", mostWeights+1) + "0]}",
	} {
		if _, err := parse([]byte(`{"activation":"relu","layers":[` + layers + "]}")); !errors.Is(err, errTooLarge) {
			t.Errorf("too many %s: %v", name, err)
		}
	}
}
