package serve

import (
	"net"
	"net/http"
	"slices"
	"sync"
)

const maxConnections = 256

// connections bounds the number of open connections. Over the limit it closes the one that has been silent for
// longest, which is the newcomer only if all the others are being answered.
type connections struct {
	limit int

	mu     sync.Mutex
	open   map[net.Conn]bool
	silent []net.Conn // those with no request under way, oldest first
}

func newConnections(limit int) *connections {
	return &connections{limit: limit, open: map[net.Conn]bool{}}
}

// track is an http.Server's ConnState.
func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.silent = slices.DeleteFunc(c.silent, func(other net.Conn) bool { return other == conn })
	switch state {
	case http.StateNew:
		c.open[conn] = true
		c.silent = append(c.silent, conn)
	case http.StateIdle:
		if c.open[conn] {
			c.silent = append(c.silent, conn)
		}
	case http.StateClosed, http.StateHijacked:
		delete(c.open, conn)
	}
	if len(c.open) > c.limit {
		oldest := c.silent[0]
		c.silent = c.silent[1:]
		delete(c.open, oldest)
		_ = oldest.Close()
	}
}
