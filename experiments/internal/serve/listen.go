package serve

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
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

// isOwnHost reports whether a request's Host can only mean this server: an address, the name that it listens on,
// this machine's name, or a name that public DNS does not serve. Any other may be a web site's, pointed at this
// machine so that its scripts can read the page, the players' scripts and their settings (DNS rebinding).
func isOwnHost(host, listen string) bool {
	nameOf := func(host string) string {
		return strings.ToLower(strings.TrimSuffix((&url.URL{Host: host}).Hostname(), "."))
	}
	name := nameOf(host)
	machine, _ := os.Hostname()
	_, notAnAddress := netip.ParseAddr(name)
	private := slices.ContainsFunc([]string{".localhost", ".local", ".internal", ".home.arpa"},
		func(suffix string) bool { return strings.HasSuffix(name, suffix) })
	return notAnAddress == nil || !strings.Contains(name, ".") || private ||
		name == nameOf(listen) || name == nameOf(machine)
}

// BaseURL is where a player on this host finds the server.
func BaseURL(listener net.Listener) string {
	address := listener.Addr()
	if tcp, ok := address.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		address = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: tcp.Port}
	}
	return "http://" + address.String() + "/"
}
