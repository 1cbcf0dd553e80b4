package abr

import "dashemu/origin"

// Network is what a coordinator inside the network can tell a rule. A rule
// that could run in a real player leaves it alone.
type Network interface {
	// Cached reports whether a request for a segment of the session's video
	// would now begin no fetch from the origin.
	Cached(index, level int) bool
	// View describes the load that the next request will meet.
	View() View
}

// A View is the state of the client's cell or access link.
type View struct {
	// Share is its rate if capacity is divided in proportion to clients' rates.
	Share origin.Rate
	// Fits is the highest bitrate that there is room for beside the others'.
	Fits origin.Rate
	// Others is the mean bitrate of the other clients anywhere, or 0 if none.
	Others origin.Rate
}
