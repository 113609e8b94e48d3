// Package slurm runs the shards of a command as a Slurm job array.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/netopt/netopt/internal/atomicfile"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/words"
)

// MaxTasks is what an array holds on a cluster with Slurm's default settings.
const MaxTasks = 1000

// submissions bounds the times that a task is submitted. Slurm requeues the task of a node that
// dies, but not one that is killed.
const submissions = 4

// script is the same for every job. All that varies reaches it as arguments, which no shell reads
// as commands.
const script = `#!/bin/sh
folder=$1 tasks=$2
shift 2
exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$tasks" >"$folder/task-$SLURM_ARRAY_TASK_ID.log" 2>&1
`

// Array is a job.
type Array struct {
	// Folder takes the script and the logs. Like Command's paths it is absolute, and all nodes see it.
	Folder string
	// Command is run with "--shard I/N" after it, for each I from 1 to Tasks.
	Command []string
	Tasks   int
	// Options go to sbatch.
	Options []string
	// Missing lists the tasks whose work is not all there. It is asked about once a second.
	Missing func() []int
	Note    func(text string)
}

// Run submits the tasks that are missing until none is. It leaves no job behind, also when ctx ends.
func (a *Array) Run(ctx context.Context) error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return fault.Invalid("sbatch is not on the path; run this where Slurm is, or use shards with another scheduler")
	}
	for _, option := range a.Options {
		if name, _, _ := strings.Cut(option, "="); slices.Contains([]string{"--array", "-a", "--wrap", "--wait", "-W", "--test-only"}, name) {
			return fault.Invalid("the sbatch option %s is netopt's own to set", name)
		}
	}
	path := filepath.Join(a.Folder, "task.sh")
	if err := atomicfile.Write(path, func(w io.Writer) error { _, err := io.WriteString(w, script); return err }); err != nil {
		return err
	}
	for round := 0; ctx.Err() == nil; round++ {
		missing := a.Missing()
		if len(missing) == 0 {
			return nil
		} else if round == submissions {
			return fmt.Errorf("%s did not finish in %d submissions; the rest is kept%s", words.Count(len(missing), "task"), submissions, a.lastWords(missing[0]))
		}
		id, err := a.submit(path, missing)
		if err != nil {
			return errors.Join(ctx.Err(), err)
		}
		a.Note(fmt.Sprintf("Slurm job %s has %s", id, words.Count(len(missing), "task")))
		err = a.wait(ctx, id)
		if _, cancelled := call("scancel", id); err != nil {
			return errors.Join(err, cancelled)
		}
	}
	return ctx.Err()
}

func (a *Array) submit(script string, tasks []int) (id string, err error) {
	list := make([]string, len(tasks))
	for i, task := range tasks {
		list[i] = strconv.Itoa(task)
	}
	out, err := call("sbatch", slices.Concat(
		[]string{"--parsable", "--job-name=netopt", "--output=/dev/null", "--array=" + strings.Join(list, ",")}, a.Options,
		[]string{script, a.Folder, strconv.Itoa(a.Tasks)}, a.Command)...)
	id, _, _ = strings.Cut(strings.TrimSpace(out), ";")
	if _, notNumber := strconv.Atoi(id); err == nil && notNumber != nil {
		err = fmt.Errorf("sbatch gave no job id, but %q", out)
	}
	return id, err
}

// wait returns once nothing is missing, or no task of the job can still run.
func (a *Array) wait(ctx context.Context, id string) error {
	const patience = 30 // for a controller that is busy or restarting
	for second, failures := 1, 0; len(a.Missing()) > 0; second++ {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Second):
		}
		if second > 60 && second%10 != 0 { // a long job need not trouble the controller so often
			continue
		}
		states, err := call("squeue", "--noheader", "--format=%T", "--jobs="+id)
		if failures++; err == nil || strings.Contains(err.Error(), "Invalid job id") {
			if failures = 0; !slices.ContainsFunc(strings.Fields(states), func(state string) bool { return state != "COMPLETING" }) {
				return nil
			}
		} else if failures > patience {
			return err
		}
	}
	return nil
}

func (a *Array) lastWords(task int) string {
	path := filepath.Join(a.Folder, fmt.Sprintf("task-%d.log", task))
	log, err := os.ReadFile(path)
	if err != nil {
		return fmt.Sprintf(". Task %d left no log: can the nodes see %s?", task, a.Folder)
	}
	return fmt.Sprintf(". %s ends: %s", path, bytes.TrimSpace(log[max(len(log)-300, 0):]))
}

// call runs one of Slurm's commands to its end, so that no job is submitted unseen. The tasks
// must not inherit settings that have been applied already.
func call(name string, args ...string) (string, error) {
	var complaint bytes.Buffer
	c := exec.Command(name, args...)
	c.Stderr, c.Env = &complaint, slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "NETOPT_") || strings.HasPrefix(v, "SQUEUE_") })
	out, err := c.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s (%w)", name, bytes.TrimSpace(complaint.Bytes()), err)
	}
	return string(out), nil
}
