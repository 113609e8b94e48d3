package routerconfig

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
)

// A bench is a folder with a network's script, and a tc that only prints its arguments.
type bench struct{ folder, shell string }

func newBench(t *testing.T, n *model.Network, shell string) bench {
	path, err := exec.LookPath(shell)
	if err != nil {
		t.Skip(err)
	}
	b := bench{folder: t.TempDir(), shell: path}
	var text bytes.Buffer
	fixture.Must(0, TC(&text, fixture.Must(n.Resolve())))
	fixture.Must(0, os.WriteFile(filepath.Join(b.folder, "qos.sh"), text.Bytes(), 0o644))
	fixture.Must(0, os.WriteFile(filepath.Join(b.folder, "tc"), []byte("#!/bin/sh\nprintf '%s\\n' \"$*\"\n"), 0o755))
	return b
}

func (b bench) run(args ...string) (string, error) {
	c := exec.Command(b.shell, append([]string{"qos.sh"}, args...)...)
	c.Dir = b.folder
	c.Env = []string{"PATH=" + b.folder}
	out, err := c.CombinedOutput()
	return string(out), err
}

func TestScriptGivesTheQueues(t *testing.T) {
	b := newBench(t, fixture.Parse(`
queues: [{classes: [voice], limit: 10}, {weight: 0.5}, {classes: [video], weight: 1.5, limit: 100 ms}]
links:
  - {id: slow, from: A, to: B, capacity: 4M}
  - {id: fast, from: B, to: C, installed: 1G}
  - {id: own, from: A, to: C, capacity: 4M, queues: [{limit: 96 kB}]}
  - {id: planned, from: C, to: D}`), "sh")
	for link, lines := range map[string][]string{
		"slow": {
			"htb default 102",
			"classid 1:1 htb rate 4000000bit burst 1518",
			"1:101 htb rate 8bit burst 1 ceil 4000000bit cburst 1518 prio 0",
			"handle 101: pfifo limit 10\n",
			"protocol ip prio 1 u32 match u16 0x00b8 0x00fc at 0 flowid 1:101",
			"protocol ipv6 prio 2 u32 match u16 0x0b80 0x0fc0 at 0 flowid 1:101",
			"prio 1 quantum 1518\nqdisc add dev eth0 parent 1:102 handle 102: pfifo limit 10000",
			"prio 1 quantum 4554\nqdisc add dev eth0 parent 1:103 handle 103: bfifo limit 50000",
		},
		"fast": {"rate 1000000000bit burst 125000", "bfifo limit 12500000"},
		"own":  {"htb default 101", "bfifo limit 96000"},
	} {
		out := fixture.Must(b.run(link, "eth0"))
		for _, line := range lines {
			if !strings.Contains(out, line) {
				t.Errorf("link %s lacks %q:\n%s", link, line, out)
			}
		}
	}
	for _, args := range [][]string{{"planned", "eth0"}, {"slow"}} {
		if out, err := b.run(args...); err == nil || strings.Contains(out, "qdisc") {
			t.Errorf("%q gives %v:\n%s", args, err, out)
		}
	}
	text := fixture.Must(os.ReadFile(filepath.Join(b.folder, "qos.sh")))
	if !bytes.Contains(text, []byte("queues_2")) || bytes.Contains(text, []byte("queues_3")) {
		t.Errorf("there should be two functions:\n%s", text)
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{
		"$(>ran)", "`>ran`", "'; >ran; '", `"; >ran; "`, "a\n>ran\n", "a\r>ran", "-n", "--help", "*", "?", "[a-z]",
		"a", `back\`, "it's", "$HOME", "%s%n", "a b", "a|b", ") >ran ;;", "esac", "#", "{{.}}",
		"Zürich 東京", "\x01\x1b[2J",
	}
	n := &model.Network{Name: names[4], Queues: []model.Queue{{Classes: names}, {}}}
	for i, name := range names {
		n.Links = append(n.Links, model.Link{ID: name, From: name, To: "hub", Capacity: float64(i+1) * 1e6})
	}
	n.Links = append(n.Links, model.Link{ID: "unbuilt\n>ran", From: "a", To: "hub"})
	for _, shell := range []string{"sh", "bash"} {
		t.Run(shell, func(t *testing.T) {
			b := newBench(t, n, shell)
			listing := strings.Split(fixture.Must(b.run()), "\n")
			for i, name := range names {
				if !strings.HasPrefix(listing[i], fmt.Sprintf("%q from %[1]q", name)) {
					t.Errorf("%q is listed as %s", name, listing[i])
				}
				out, err := b.run(name, "$(>ran)")
				want := fmt.Sprintf("dev $(>ran) parent 1: classid 1:1 htb rate %d000000bit", i+1)
				if err != nil || !strings.Contains(out, want) || strings.Count(out, "flowid 1:101") != 2*len(names) {
					t.Errorf("link %q gives %v:\n%s", name, err, out)
				}
			}
			if files := fixture.Must(os.ReadDir(b.folder)); len(files) != 2 {
				t.Errorf("a name ran as a command, and left %v", files)
			}
		})
	}
}

func TestCodePoints(t *testing.T) {
	for _, c := range []struct {
		queued, others []string
		want           []int
	}{
		{queued: []string{"EF", "af41", "CS3", "17", "DSCP 5"}, want: []int{46, 34, 24, 17, 5}},
		{queued: []string{"Voice", "video", "network-control", "best effort"}, want: []int{46, 34, 48, 0}},
		{queued: []string{"gold", "3", "64", "-1", "1-2"}, want: []int{7, 3, 11, 15, 19}},
		{queued: []string{"voice", "EF", "voip"}, want: []int{3, 46, 7}},
		{queued: []string{"voice"}, others: []string{"EF"}, want: []int{3}},
		{queued: []string{"best effort"}, others: []string{""}, want: []int{3}},
	} {
		var n model.Network
		for _, class := range c.others {
			n.Demands = append(n.Demands, model.Demand{Class: class})
		}
		var got []int
		for _, m := range fixture.Must(mark(&n, []indexed.Scheduler{{{Classes: c.queued}, {}}})) {
			got = append(got, m.point)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestRefusesWhatHTBCannotDo(t *testing.T) {
	strict := func(count int) (queues []model.Queue) {
		for i := range count {
			queues = append(queues, model.Queue{Classes: []string{fmt.Sprint("c", i)}})
		}
		return queues
	}
	var crowded model.Queue
	for _, q := range strict(codePoints) {
		crowded.Classes = append(crowded.Classes, q.Classes...)
	}
	for _, c := range []struct {
		queues []model.Queue
		says   string
	}{
		{queues: strict(8)},
		{queues: append(strict(7), model.Queue{Weight: 1}, model.Queue{Classes: []string{"x"}, Weight: 1})},
		{queues: append(strict(8), model.Queue{Weight: 1}), says: "need 9 levels"},
		{queues: []model.Queue{crowded}, says: "name 64 classes"},
		{queues: []model.Queue{{Classes: []string{"EF"}}, {Classes: []string{"46"}}}, says: "both name code point 46"},
		{queues: []model.Queue{{Classes: []string{"a"}, Weight: 1e9}, {Weight: 1}}, says: "times apart"},
		{queues: []model.Queue{{Limit: model.Limit{Time: 1e6}}}, says: "4 GiB"},
	} {
		n := &model.Network{Queues: c.queues, Links: []model.Link{{From: "A", To: "B", Capacity: 1e6}}}
		var text bytes.Buffer
		err := TC(&text, fixture.Must(n.Resolve()))
		refused := errors.Is(err, model.ErrInvalid) && strings.Contains(err.Error(), c.says) && text.Len() == 0
		if c.says == "" && err != nil || c.says != "" && !refused {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
