//go:build !unix

package spice

import "os/exec"

func runConfined(command *exec.Cmd) error { return command.Run() }
