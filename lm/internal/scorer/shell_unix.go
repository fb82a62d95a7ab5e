//go:build !windows

package scorer

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand gives the command a process group, so that cancelling ends what the shell has started too.
func shellCommand(ctx context.Context, command string) *exec.Cmd {
	process := exec.CommandContext(ctx, "/bin/sh", "-c", command)
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	process.Cancel = func() error { return syscall.Kill(-process.Process.Pid, syscall.SIGKILL) }
	return process
}
