package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
)

// A running command, with what it has printed.
type running struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func start(args ...string) *running {
	r := &running{Cmd: exec.Command("netopt", args...)}
	r.Stdout, r.Stderr = &r.stdout, &r.stderr
	fixture.Must(0, r.Start())
	return r
}

func (r *running) expect(t *testing.T, status int) *running {
	t.Helper()
	_ = r.Wait()
	if r.ProcessState.ExitCode() != status {
		t.Fatalf("exit status %d, want %d\n%s", r.ProcessState.ExitCode(), status, &r.stderr)
	}
	return r
}

func TestSweepOnSlurm(t *testing.T) {
	if !isolated(t) {
		return
	}
	nodes := startCluster(t)
	net := saved(t, fixture.Mesh(1, 30, 55, 500))
	t.Chdir(t.TempDir())
	t.Setenv("NETOPT_SCALE", "0.3") // the tasks must not apply it again
	sweep := func(more ...string) *running {
		return start(append([]string{"sweep", net, "--fail=pairs", "--reroute=optimal", "--json"}, more...)...)
	}
	onSlurm := func(folder string, more ...string) *running {
		return sweep(append([]string{
			"--slurm",
			"--dir",
			folder,
			"--sbatch",
			"--partition short --comment 'a; touch hacked'",
		}, more...)...)
	}

	t.Run("refused options", func(t *testing.T) {
		if r := sweep("--slurm", "--dir=refused").expect(t, 1); !strings.Contains(r.stderr.String(), "partition") {
			t.Error(&r.stderr)
		}
	})
	t.Run("Ctrl-C", func(t *testing.T) {
		r := onSlurm("interrupted", "--tasks=40")
		taskOn(t, "n1")
		fixture.Must(0, r.Process.Signal(os.Interrupt))
		r.expect(t, 130)
		if output("squeue", "--noheader", "--states=PENDING,RUNNING") != "" {
			t.Error("jobs are left")
		}
		await(t, "an empty queue", func() bool { return output("squeue", "--noheader") == "" })
	})
	t.Run("a task and a node are killed", func(t *testing.T) {
		r := onSlurm("a b; $(touch hacked) %j '\"", "--tasks=3")
		task, _ := taskOn(t, "n1")
		fixture.Must(0, syscall.Kill(task, syscall.SIGKILL))
		task, step := taskOn(t, "n2")
		for _, process := range []int{nodes["n2"].Pid, step, task} {
			_ = syscall.Kill(process, syscall.SIGKILL)
		}
		r.expect(t, 0)
		if _, err := os.Stat("hacked"); err == nil || strings.Count(r.stderr.String(), "Slurm job") < 2 {
			t.Errorf("a name was run, or nothing was submitted again:\n%s", &r.stderr)
		}
		if !bytes.Equal(r.stdout.Bytes(), sweep().expect(t, 0).stdout.Bytes()) {
			t.Error("the result differs from a local run's")
		}
	})
}

func TestCtrlCKeepsTheBestDesign(t *testing.T) {
	out := filepath.Join(t.TempDir(), "plan.yaml")
	r := start("design", saved(t, fixture.Mesh(1, 20, 40, 100)), "--budget=1e5", "--effort=1e6", "--out", out)
	await(t, "the search", func() bool { // half a second of processor time is far past reading the file
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", r.Process.Pid))
		return fixture.Must(strconv.Atoi(strings.Fields(string(status))[13])) > 50
	})
	fixture.Must(0, r.Process.Signal(os.Interrupt))
	if !strings.Contains(r.expect(t, 130).stdout.String(), "the best so far") {
		t.Error(&r.stdout)
	}
	start("eval", out).expect(t, 0)
}
