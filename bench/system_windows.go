package bench

import (
	"time"

	"golang.org/x/sys/windows"
)

// cpuTime returns the user and system time of this process.
func cpuTime() time.Duration {
	var created, exited, system, user windows.Filetime
	_ = windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &system, &user) // fails only for a bad handle
	ticks := func(t windows.Filetime) time.Duration {
		return time.Duration(t.HighDateTime)<<32 | time.Duration(t.LowDateTime)
	}
	return (ticks(system) + ticks(user)) * 100 * time.Nanosecond
}

func shell() (program, flag string) { return "cmd", "/C" }
