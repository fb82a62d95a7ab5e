//go:build linux

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

const slurmConf = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=%[2]d
SlurmdPort=%[3]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=%[1]s/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=16
PartitionName=all Nodes=ALL Default=YES
`

func freePort(t *testing.T) int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { require.NoError(t, listener.Close()) }()
	return listener.Addr().(*net.TCPAddr).Port
}

// startDaemon runs a program until the test ends. Slurm binds to the address of
// the host's name, so the program gets a namespace in which that is localhost.
func startDaemon(t *testing.T, env []string, name string, args ...string) {
	cmd := exec.Command("sh", append([]string{"-c", `hostname localhost && exec "$@"`, "sh", testenv.Tool(t, name)}, args...)...)
	cmd.Env, cmd.SysProcAttr = env, &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWUTS}
	var log strings.Builder
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &log, &log, 5*time.Second
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait() // how a daemon exits on a signal is of no interest
		if t.Failed() {
			t.Logf("%s:\n%s", name, log.String())
		}
	})
}

// startSlurm starts a one-node cluster on 127.0.0.1, with its own key and ports. It returns the environment for its clients.
func startSlurm(t *testing.T) []string {
	sinfo := testenv.Tool(t, "sinfo")
	if os.Geteuid() != 0 {
		t.Skip("Slurm's daemons need root")
	}
	folder := t.TempDir()
	in := func(name string) string { return filepath.Join(folder, name) }
	ports := [2]int{freePort(t), freePort(t)}
	require.NoError(t, os.WriteFile(in("slurm.conf"), fmt.Appendf(nil, slurmConf, folder, ports[0], ports[1]), 0o600))
	require.NoError(t, os.WriteFile(in("munge.key"), []byte(strings.Repeat(folder, 4)), 0o600))
	env := append(os.Environ(), "SLURM_CONF="+in("slurm.conf")) // without it, Slurm's commands look for a controller in DNS

	startDaemon(t, env, "munged", "--foreground", "--force", "--key-file", in("munge.key"), "--socket", in("munge.socket"),
		"--pid-file", in("munge.pid"), "--seed-file", in("munge.seed"))
	require.Eventually(t, func() bool { _, err := os.Stat(in("munge.socket")); return err == nil },
		time.Minute, 50*time.Millisecond)
	startDaemon(t, env, "slurmctld", "-D", "-i")
	startDaemon(t, env, "slurmd", "-D")
	require.Eventually(t, func() bool {
		state, _, _ := workspace(folder).runner(t, env)(sinfo, "--noheader", "--format=%T")
		return state == "idle\n"
	}, time.Minute, 200*time.Millisecond)

	sockets, err := os.ReadFile("/proc/net/tcp")
	require.NoError(t, err)
	for _, port := range ports {
		require.NotContains(t, string(sockets), fmt.Sprintf(" 00000000:%04X ", port), "a daemon listens beyond loopback")
	}
	return env
}

// runner returns a function that runs a command, and returns its stdout and stderr.
func (w workspace) runner(t *testing.T, env []string) func(args ...string) (string, string, error) {
	return func(args ...string) (string, string, error) {
		cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
		var stderr strings.Builder
		cmd.Dir, cmd.Env, cmd.Stderr = string(w), env, &stderr
		stdout, err := cmd.Output()
		return string(stdout), stderr.String(), err
	}
}

func TestSlurmArrayRefusesStandardInput(t *testing.T) {
	script, err := filepath.Abs("../../scripts/slurm-array.sh")
	require.NoError(t, err)
	w := newWorkspace(t, nil)
	lines := []string{"score", "ppl -m m.clm --json", "score --models ngram -", "score --arpa=- a", "ppl /dev/stdin"}
	for _, line := range lines {
		_, stderr, err := w.runner(t, nil)(append([]string{script, "shards", "2", "chartlm"}, strings.Fields(line)...)...)
		require.Error(t, err)
		assert.Contains(t, stderr, "the tasks cannot read standard input", line)
		assert.NoDirExists(t, w.path("shards"))
	}
}

// The cases mostly wait for the scheduler, so they share a cluster and run together, whatever -parallel says.
func TestSlurmArrays(t *testing.T) {
	t.Parallel()
	env := startSlurm(t)
	script, err := filepath.Abs("../../scripts/slurm-array.sh")
	require.NoError(t, err)
	var running sync.WaitGroup
	for name, test := range map[string]func(t *testing.T, w workspace, env []string, script string){
		"resumes and matches one machine": resumeAnArray, "parses text for self-training": selfTrainByAnArray,
		"keeps one share of all files": filterByAnArray,
	} {
		w := newWorkspace(t, nil)
		require.NoError(t, writeDemoFiles(w.path("demo")))
		running.Go(func() { t.Run(name, func(t *testing.T) { test(t, w, env, script) }) })
	}
	running.Wait()
}

func resumeAnArray(t *testing.T, w workspace, env []string, script string) {
	run := w.runner(t, env)
	const model = "a model; $(with) 'marks'.clm"
	_, stderr, err := run("chartlm", "train", "demo/train.mrg", "--models", "ngram,pcfg", "-o", model)
	require.NoError(t, err, stderr)
	job := []string{"chartlm", "ppl", "-m", model, "--json", "demo/test.mrg"}
	want, _, err := run(job...)
	require.NoError(t, err)
	array := append([]string{script, "shards", "4"}, job...)

	got, stderr, err := run(slices.Insert(slices.Clone(array), 1, "--cpus-per-task", "2")...)
	require.NoError(t, err, stderr)
	assert.Equal(t, want, got)
	jobs, _, err := run("scontrol", "show", "job")
	require.NoError(t, err)
	assert.Equal(t, 4, strings.Count(jobs, "CPUs/Task=2"))

	kept, err := os.Stat(w.path("shards/1.shard"))
	require.NoError(t, err)
	require.NoError(t, os.Remove(w.path("shards/2.shard")))
	require.NoError(t, os.Truncate(w.path("shards/4.shard"), 300))
	got, stderr, err = run(array...)
	require.NoError(t, err, stderr)
	assert.Equal(t, want, got)
	assert.Contains(t, stderr, "submitting shards 2,4 of 4")
	after, err := os.Stat(w.path("shards/1.shard"))
	require.NoError(t, err)
	assert.True(t, os.SameFile(kept, after))

	_, _, err = run("chartlm", "train", "demo/dev.mrg", "--models", "ngram,pcfg", "-o", model)
	require.NoError(t, err)
	_, stderr, err = run(array...)
	require.Error(t, err)
	assert.Contains(t, stderr, "files have changed")
}

func selfTrainByAnArray(t *testing.T, w workspace, env []string, script string) {
	run := func(line string, first ...string) string {
		stdout, stderr, err := w.runner(t, env)(append(first, strings.Fields(line)...)...)
		require.NoError(t, err, stderr)
		return stdout
	}
	// The small dev set serves as the treebank, and the training set's words as the text.
	require.NoError(t, os.WriteFile(w.path("text"), []byte("?!\n\n"+run("chartlm speechify demo/train.mrg")), 0o600))
	const train = "chartlm train demo/dev.mrg --text text --models ngram,trihead --vocab-size 300 "
	run(train + "-o first.clm")
	parsed := run("shards 3 chartlm parse -m first.clm text", script)
	assert.Equal(t, run("chartlm parse -m first.clm text"), parsed)
	require.NoError(t, os.WriteFile(w.path("parsed"), []byte(parsed), 0o600))
	run(train + "--parsed parsed -o second.clm")

	assert.Regexp(t, `self-trained +4\d\d parsed trees`, run("chartlm info second.clm"))
	perplexity := func(model, name string) float64 {
		table := strings.Fields(run("chartlm ppl demo/test.mrg --models " + name + " -m " + model))
		value, err := strconv.ParseFloat(table[slices.Index(table, name)+1], 64)
		require.NoError(t, err)
		return value
	}
	assert.Equal(t, perplexity("first.clm", "ngram"), perplexity("second.clm", "ngram"), "the text is counted once")
	assert.Less(t, perplexity("second.clm", "trihead"), 0.9*perplexity("first.clm", "trihead"))
}
