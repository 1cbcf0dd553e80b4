// Package coordinator follows every client's bitrate and channel, so that a
// rule can choose with the whole network in view.
package coordinator

import (
	"math"

	"dashemu/net"
	"dashemu/origin"
)

// A Coordinator knows the clients that are fetching video. The zero value is ready.
type Coordinator struct {
	bitrates int64 // their sum in bit/s; whole, so that it cannot drift
	clients  int
}

// A Medium is a cell or link that clients share.
type Medium struct {
	// Blocks is the number of equal parts in which it is given out, or 0 if it
	// divides freely.
	Blocks int

	members []*Client
	minLoad float64 // the share of it that their lowest levels need
}

// Overloaded reports whether its clients in coverage, as they were when each
// last attached, need more than all of it at their lowest levels.
func (m *Medium) Overloaded() bool { return m.minLoad > 1+1e-9 }

// A Client is one client's entry.
type Client struct {
	coordinator *Coordinator
	carrier     net.Carrier
	lowest      origin.Rate
	bitrate     origin.Rate // of its last request, or 0

	medium  *Medium
	index   int     // among the medium's members
	minLoad float64 // the share of the medium that its lowest level needs
}

// Join adds a client whose lowest level has a bitrate. Its entry must not be
// copied once it has attached.
func (c *Coordinator) Join(carrier net.Carrier, lowest origin.Rate) Client {
	return Client{coordinator: c, carrier: carrier, lowest: lowest}
}

// Attach notes the medium that the client's next request will use.
func (c *Client) Attach(m *Medium) {
	if c.medium != m {
		c.detach()
		c.medium = m
		c.index = len(m.members)
		c.minLoad = 0
		m.members = append(m.members, c)
	}
	if m.Blocks == 0 {
		return
	}
	m.minLoad -= c.minLoad
	c.minLoad = 0
	if capacity := c.carrier.Capacity(); capacity > 0 {
		c.minLoad = float64(c.lowest / capacity)
		m.minLoad += c.minLoad
	}
}

func (c *Client) detach() {
	m := c.medium
	if m == nil {
		return
	}
	last := m.members[len(m.members)-1]
	m.members[c.index], last.index = last, c.index
	m.members = m.members[:len(m.members)-1]
	m.minLoad -= c.minLoad
	c.medium = nil
}

// SetBitrate notes the bitrate that the client has asked for, or with 0 that it has none.
func (c *Client) SetBitrate(bitrate origin.Rate) {
	all := c.coordinator
	all.bitrates += int64(bitrate) - int64(c.bitrate)
	if c.bitrate > 0 {
		all.clients--
	}
	c.bitrate = bitrate
	if bitrate > 0 {
		all.clients++
	}
}

// Leave notes that the client will ask for nothing more.
func (c *Client) Leave() {
	c.SetBitrate(0)
	c.detach()
}

// Others is the mean bitrate of all other clients, or 0 if there are none.
func (c *Client) Others() origin.Rate {
	sum, n := c.coordinator.bitrates-int64(c.bitrate), c.coordinator.clients
	if c.bitrate > 0 {
		n--
	}
	if n == 0 {
		return 0
	}
	return origin.Rate(sum) / origin.Rate(n)
}

// Available returns the client's rate if its medium were divided in proportion to
// its members' rates, and the highest bitrate that fits beside the others' in
// whole blocks (Eq. 9 of Mehrabi, Siekkinen and Ylä-Jääski).
func (c *Client) Available() (share, fits origin.Rate) {
	own, parts := c.carrier.Capacity(), float64(max(c.medium.Blocks, 1))
	if own == 0 {
		return 0, 0
	}
	total, free := own, parts
	for _, other := range c.medium.members {
		if capacity := other.carrier.Capacity(); other != c && capacity > 0 {
			needs := float64(other.bitrate/capacity) * parts
			if c.medium.Blocks > 0 {
				needs = math.Ceil(needs - 1e-9)
			}
			total += capacity
			free -= needs
		}
	}
	return own * own / total, own * origin.Rate(max(0, free)/parts)
}
