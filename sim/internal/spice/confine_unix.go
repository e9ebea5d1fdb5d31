//go:build unix

package spice

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runConfined runs the command in a process group of its own. Ctrl-C then reaches only sgen, which would otherwise
// mistake it for a failed simulation, and cancelling also ends whatever a wrapper script started.
func runConfined(command *exec.Cmd) error {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	dieWithParent(command.SysProcAttr)
	runtime.LockOSThread() // the "parent" is the thread that starts the child
	defer runtime.UnlockOSThread()
	return command.Run()
}
