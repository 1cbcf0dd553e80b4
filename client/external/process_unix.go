//go:build unix

package external

import (
	"os/exec"
	"syscall"
)

// isolate gives the child a process group, so that kill reaches its own children.
func isolate(c *exec.Cmd) { c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func kill(c *exec.Cmd) { _ = syscall.Kill(-c.Process.Pid, syscall.SIGKILL) }
