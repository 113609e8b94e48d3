package main

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/netopt/netopt/internal/fixture"
)

// isolated reports whether the test is in a network namespace of its own, where Slurm's daemons
// may listen on every address. If it is not, it runs the test again in one.
func isolated(t *testing.T) bool {
	if os.Getenv("CLUSTER_NAMESPACE") != "" {
		fixture.Must(0, exec.Command("ip", "link", "set", "lo", "up").Run())
		// Name lookups fail while 127.0.0.1 is the only address.
		fixture.Must(0, exec.Command("ip", "address", "add", "127.0.0.2/8", "dev", "lo").Run())
		return true
	}
	fixture.Need(t, "slurmctld", "slurmd", "sbatch", "munged", "ip")
	rerunInNamespace(t, "CLUSTER_NAMESPACE")
	return false
}

func await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func output(name string, args ...string) string {
	out, _ := exec.Command(name, args...).Output()
	return strings.TrimSpace(string(out))
}

// startCluster starts a controller and the nodes n1 and n2, and returns the daemon of each node.
func startCluster(t *testing.T) map[string]*os.Process {
	folder := fixture.Must(os.MkdirTemp("", "cluster"))
	t.Cleanup(func() { os.RemoveAll(folder) })
	fixture.Must(0, os.Chmod(folder, 0o755))
	in := func(name string) string { return filepath.Join(folder, name) }
	daemon := func(name string, args ...string) *os.Process {
		c := exec.Command(name, args...)
		c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		fixture.Must(0, c.Start())
		t.Cleanup(func() {
			_ = syscall.Kill(-c.Process.Pid, syscall.SIGKILL)
			_ = c.Wait()
		})
		return c.Process
	}
	host, _, _ := strings.Cut(fixture.Must(os.Hostname()), ".")
	settings := []string{
		"ClusterName=netopt",
		"SlurmUser=root",
		"SlurmctldHost=" + host + "(127.0.0.1)",
		"AuthInfo=socket=" + in("munge") + ",cred_expire=5",
		"StateSaveLocation=" + folder, "SlurmdSpoolDir=" + in("%n"), "SlurmctldPidFile=" + in("pid"),
		"SlurmdPidFile=" + in("%n.pid"), "ProctrackType=proctrack/linuxproc", "TaskPlugin=task/none", "MpiDefault=none",
		"SelectType=select/cons_tres", "SelectTypeParameters=CR_CPU",
		"SchedulerParameters=sched_interval=1,batch_sched_delay=0", "SlurmdParameters=config_overrides",
		"SlurmdTimeout=10", "PartitionName=short Nodes=ALL State=UP", // not the default, so that a job must name it
	}
	for i, node := range []string{"n1", "n2"} {
		settings = append(settings,
			fmt.Sprintf("NodeName=%s NodeHostname=%s NodeAddr=127.0.0.1 Port=%d CPUs=1", node, host, 17001+i))
		fixture.Must(0, os.Mkdir(in(node), 0o755))
	}
	fixture.Must(0, os.WriteFile(in("slurm.conf"), []byte(strings.Join(settings, "\n")+"\n"), 0o644))
	fixture.Must(0, os.WriteFile(in("key"), []byte(rand.Text()+rand.Text()), 0o600))
	t.Setenv("SLURM_CONF", in("slurm.conf"))
	daemon("munged", "--foreground", "--socket="+in("munge"), "--key-file="+in("key"),
		"--pid-file="+in("munge.pid"), "--seed-file="+in("seed"))
	await(t, "munge", func() bool { _, err := os.Stat(in("munge")); return err == nil })
	daemon("slurmctld", "-D", "-c")
	nodes := map[string]*os.Process{"n1": daemon("slurmd", "-D", "-N", "n1"), "n2": daemon("slurmd", "-D", "-N", "n2")}
	await(t, "idle nodes", func() bool { return output("sinfo", "--noheader", "--format=%t") == "idle" })
	return nodes
}

// taskOn waits for a task of this cluster to run on a node, and returns its process and that of
// the step daemon that started it.
func taskOn(t *testing.T, node string) (task, step int) {
	await(t, "a task on "+node, func() bool {
		for _, process := range fixture.Must(filepath.Glob("/proc/[0-9]*")) {
			variables, _ := os.ReadFile(process + "/environ")
			status, _ := os.ReadFile(process + "/stat")
			has := func(variable string) bool {
				return strings.Contains("\x00"+string(variables), "\x00"+variable+"\x00")
			}
			fields := strings.Fields(string(status))
			if len(fields) > 3 && fields[1] == "(netopt)" && has("SLURMD_NODENAME="+node) &&
				has("SLURM_CONF="+os.Getenv("SLURM_CONF")) {
				task = fixture.Must(strconv.Atoi(fields[0]))
				step = fixture.Must(strconv.Atoi(fields[3]))
				return true
			}
		}
		return false
	})
	return task, step
}
