package serve

import (
	"errors"
	"fmt"
	"net"
	"os"
)

// Listen opens a TCP port.
func Listen(address string) (net.Listener, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, fmt.Errorf("cannot listen on %q: expected a host and a port, as in 127.0.0.1:8080", address)
	}
	listener, err := net.Listen("tcp", address)
	if refusal, ok := errors.AsType[*os.SyscallError](err); ok {
		return nil, fmt.Errorf("cannot listen on %s: %w; --listen 127.0.0.1:0 picks a free port", address, refusal.Err)
	}
	return listener, err
}

// BaseURL is where a player on this host finds the server.
func BaseURL(listener net.Listener) string {
	address := listener.Addr()
	if tcp, ok := address.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		address = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: tcp.Port}
	}
	return "http://" + address.String() + "/"
}
