//go:build !unix

package external

import "os/exec"

func isolate(*exec.Cmd) {}

func kill(c *exec.Cmd) { _ = c.Process.Kill() }
