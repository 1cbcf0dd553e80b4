package spec

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"dashemu/client/abr"
	"dashemu/client/external"
	"dashemu/experiments/internal/config"
)

// externalRule holds the keys of a rule in another process. A run starts its
// sessions through the group's Command.
type externalRule struct {
	Command  []string      `key:"command" required:"true" help:"The program and its arguments. It runs without a shell, in the experiment's folder, and only with --allow-exec"`
	Params   config.Raw    `key:"params" help:"Passed on in each message"`
	Timeout  time.Duration `key:"timeout" min:"10ms" max:"1h" help:"The longest wait for an answer"`
	History  int           `key:"history" min:"0" max:"100000" help:"Recent downloads in each message"`
	Coming   int           `key:"coming" min:"0" max:"100000" help:"Coming segments whose sizes are in each message"`
	Progress bool          `key:"progress" help:"With clients.abandon, ask the program during each download whether to give it up"`
}

func (externalRule) New(abr.Session) abr.Rule { panic("an external rule needs a run's lease") }

func externals() []abr.Entry {
	return []abr.Entry{{
		Name: "external", Help: "Asks a program of yours, in JSON lines",
		Defaults: externalRule{Timeout: 30 * time.Second, History: 10, Coming: 5},
	}}
}

func (e externalRule) resolve(s config.Scope, inputs *Inputs) *external.Command {
	if len(e.Command) == 0 {
		s.At("command").Failf(`expected a program and its arguments, such as ["python3", "rule.py"]`)
		return nil
	}
	c := &external.Command{
		Arguments: e.Command, Dir: inputs.Dir, Timeout: e.Timeout, History: e.History, Coming: e.Coming, Progress: e.Progress,
	}
	program := e.Command[0]
	if strings.ContainsAny(program, `/\`) {
		program, _ = filepath.Abs(Locate(inputs.Dir, program))
	}
	if _, err := exec.LookPath(program); err != nil {
		s.At("command").Failf("%q is not a program that can be run; "+
			"there is no shell, so give each argument as its own string", e.Command[0])
	}
	for _, argument := range e.Command { // a script is an input like any other
		if info, err := os.Stat(Locate(inputs.Dir, argument)); err == nil && info.Mode().IsRegular() {
			inputs.files["command\x00"+Locate(inputs.Dir, argument)] = parsed{}
		}
	}
	if e.Params.Given() {
		var params map[string]any
		err := toml.Unmarshal(e.Params.Node.File(), &params)
		if err == nil {
			c.Params, err = json.Marshal(params)
		}
		if err != nil {
			s.At("params").Failf("these cannot be written as JSON: %v", err)
		}
	}
	inputs.Commands = append(inputs.Commands, strings.Join(e.Command, " "))
	return c
}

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
