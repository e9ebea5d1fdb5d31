//go:build unix && !linux

package spice

import "syscall"

// dieWithParent does nothing: only Linux can end a child whose parent was killed outright.
func dieWithParent(*syscall.SysProcAttr) {}
