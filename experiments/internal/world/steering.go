package world

import (
	"fmt"

	"dashemu/edge"
	"dashemu/edge/steering"
	"dashemu/origin"
)

func (w *World) addSteering(e *edge.Edge) {
	name := algorithm{"steering", w.spec.Edge.Steering.Name}
	w.runningAlgorithm = name
	env := steering.Env{Now: w.clock.Now, Has: e.Has, HasBackhaul: w.spec.Backhaul != nil || w.parent != nil}
	advisor := w.spec.Edge.Steering.Value.New(env)
	w.runningAlgorithm = algorithm{}
	if advisor != nil {
		e.Steering = &checkedAdvisor{advisor, name, w}
	}
}

// A checkedAdvisor names its advisor in the error for a panic or impossible advice.
type checkedAdvisor struct {
	advisor steering.Advisor
	name    algorithm
	world   *World
}

// Advise implements steering.Advisor.
func (c *checkedAdvisor) Advise(request steering.Request) origin.Rate {
	c.world.runningAlgorithm = c.name
	advice := c.advisor.Advise(request)
	if !(advice >= 0) {
		panic(fmt.Sprintf("it advised a bitrate of %v", float64(advice)))
	}
	c.world.runningAlgorithm = algorithm{}
	return advice
}

// Fetched implements steering.Advisor.
func (c *checkedAdvisor) Fetched(fetch steering.Fetch) {
	c.world.runningAlgorithm = c.name
	c.advisor.Fetched(fetch)
	c.world.runningAlgorithm = algorithm{}
}

// Delivered implements steering.Advisor.
func (c *checkedAdvisor) Delivered(delivery steering.Delivery) {
	c.world.runningAlgorithm = c.name
	c.advisor.Delivered(delivery)
	c.world.runningAlgorithm = algorithm{}
}

// firstAdvice is what the manifest would tell a viewer's player, or 0.
func (v *viewer) firstAdvice() origin.Rate {
	if v.world.edges[0].Steering == nil {
		return 0
	}
	return v.connection.edges.Advice()
}
