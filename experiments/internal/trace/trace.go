// Package trace forwards to dashemu/net/trace, which new code imports instead.
package trace

import "dashemu/net/trace"

// These are the types of dashemu/net/trace.
type (
	Options = trace.Options
	SNR     = trace.SNR
)

// ReadSNR is trace.ReadSNR.
func ReadSNR(path string) (*SNR, error) { return trace.ReadSNR(path) }
