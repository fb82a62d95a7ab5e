package bench

import (
	"context"
	"fmt"
	"os/exec"
	"time"
)

// TimeWork returns the CPU time of work, which starts with no spare memory, as in a new process.
func TimeWork(work func() error) (time.Duration, error) {
	releaseMemory()
	start := cpuTime()
	err := work()
	return cpuTime() - start, err
}

// TimeProgram runs a program in a folder. It returns its CPU time and, but on Windows, that of the programs that it waited for.
func TimeProgram(ctx context.Context, folder, program string, args ...string) (time.Duration, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	var stderr tail
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = folder, &stderr, time.Second
	if err := cmd.Run(); err != nil {
		return 0, fmt.Errorf("%s failed: %w: %s", program, err, stderr.lastLine())
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), nil
}
