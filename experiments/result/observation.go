package result

import "dashemu/client/external"

// An Observation is what a rule outside emu knows at a decision.
type Observation = external.Observation
