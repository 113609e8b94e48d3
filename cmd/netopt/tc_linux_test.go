package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/netopt/netopt/internal/fixture"
)

// The limits hold more than a busy machine keeps the sender waiting, so no weighted queue runs dry.
const shapedModel = `
queues:
  - {classes: [voice], limit: 150}
  - {weight: 1, limit: 400 ms}
  - {classes: [video], weight: 3, limit: 250 kB}
  - {classes: [gold], weight: 2, limit: 250}
links:
  - {id: uplink, from: A, to: B, capacity: 5 Mbit/s}
`

const (
	shapedRate = 5e6
	frameBytes = 1000
)

// A sender sends frames of one code point, by IPv4 and IPv6 in turn. Each ends in that code point.
type sender struct {
	point   byte
	sockets [2]int
	sent    int
}

// The far addresses are nobody's: the frames end at the other side of the veth pair.
var farEnds = [2]syscall.Sockaddr{
	&syscall.SockaddrInet4{Addr: [4]byte{192, 0, 2, 2}, Port: 9},
	&syscall.SockaddrInet6{Addr: [16]byte(net.ParseIP("2001:db8::2")), Port: 9},
}

func newSocket(t *testing.T, family, kind, protocol int) int {
	const room = 16 << 20 // so that only the queues under test drop or hold back a packet
	socket := fixture.Must(syscall.Socket(family, kind, protocol))
	t.Cleanup(func() { syscall.Close(socket) })
	fixture.Must(0, syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_SNDBUFFORCE, room))
	fixture.Must(0, syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_RCVBUFFORCE, room))
	return socket
}

func newSender(t *testing.T, point byte) *sender {
	s := &sender{point: point}
	s.sockets[0] = newSocket(t, syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	s.sockets[1] = newSocket(t, syscall.AF_INET6, syscall.SOCK_DGRAM, 0)
	field := int(point)<<2 | 1 // the bits for ECN must not matter
	fixture.Must(0, syscall.SetsockoptInt(s.sockets[0], syscall.IPPROTO_IP, syscall.IP_TOS, field))
	fixture.Must(0, syscall.SetsockoptInt(s.sockets[1], syscall.IPPROTO_IPV6, syscall.IPV6_TCLASS, field))
	return s
}

// sendUpTo sends until so many frames have been.
func (s *sender) sendUpTo(count int) {
	headerBytes := [2]int{14 + 20 + 8, 14 + 40 + 8}
	for ; s.sent < count; s.sent++ {
		family := s.sent % 2
		payload := bytes.Repeat([]byte{s.point}, frameBytes-headerBytes[family])
		fixture.Must(0, syscall.Sendto(s.sockets[family], payload, 0, farEnds[family]))
	}
}

// tap returns a function that gives the code points of the frames that have reached an interface so far, in order.
func tap(t *testing.T, name string) func() []byte {
	all := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, syscall.ETH_P_ALL))
	socket := newSocket(t, syscall.AF_PACKET, syscall.SOCK_RAW|syscall.SOCK_NONBLOCK, 0)
	index := fixture.Must(net.InterfaceByName(name)).Index
	fixture.Must(0, syscall.Bind(socket, &syscall.SockaddrLinklayer{Protocol: all, Ifindex: index}))
	var points []byte
	return func() []byte {
		frame := make([]byte, 2*frameBytes)
		for {
			size, err := syscall.Read(socket, frame)
			if errors.Is(err, syscall.EAGAIN) {
				return points
			}
			if fixture.Must(size, err) == frameBytes {
				points = append(points, frame[size-1])
			}
		}
	}
}

// rerunInNamespace runs the test again in a network namespace of its own, with a variable set.
func rerunInNamespace(t *testing.T, variable string) {
	if os.Geteuid() != 0 {
		fixture.Unavailable(t, "a network namespace needs root")
	}
	c := exec.Command(fixture.Must(os.Executable()), "-test.v", "-test.timeout=5m", "-test.run=^"+t.Name()+"$")
	c.Env = append(os.Environ(), variable+"=1")
	c.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	out, err := c.CombinedOutput()
	if c.Process == nil {
		fixture.Unavailable(t, err)
	} else if err != nil {
		t.Error(err)
	}
	t.Logf("%s", out)
}

// shapeVeth makes a veth pair, and gives its near end the queues of the model.
func shapeVeth(t *testing.T) {
	folder := t.TempDir()
	fixture.Must(0, os.WriteFile(filepath.Join(folder, "net.yaml"), []byte(shapedModel), 0o644))
	for _, line := range []string{
		"ip link add near type veth peer name far",
		"ip link set near up",
		"ip link set far up",
		"ip address add 192.0.2.1/24 dev near",
		"ip address add 2001:db8::1/64 dev near nodad",
		"ip neighbour add 192.0.2.2 lladdr 02:00:00:00:00:02 dev near",
		"ip neighbour add 2001:db8::2 lladdr 02:00:00:00:00:02 dev near",
		"netopt convert net.yaml --config-out qos.sh",
		"sh qos.sh uplink near",
		"sh qos.sh uplink near", // it replaces what is there
	} {
		args := strings.Fields(line)
		c := exec.Command(args[0], args[1:]...)
		c.Dir = folder
		if out, err := c.CombinedOutput(); err != nil || args[0] == "sh" && len(out) > 0 {
			t.Fatalf("%s: %v\n%s", line, err, out)
		}
	}
	await(t, "the carrier", func() bool { return strings.Contains(output("ip", "link", "show", "near"), "state UP") })
}

func TestTCSharesALinkAsPlanned(t *testing.T) {
	const (
		variable  = "TC_NAMESPACE"
		duration  = 2.0 // seconds
		backlog   = 250 // frames in each weighted queue at the start
		voiceLoad = 0.4
		tolerance = 0.03
	)
	if os.Getenv(variable) == "" {
		fixture.Need(t, "ip", "tc", "sh")
		rerunInNamespace(t, variable)
		return
	}
	shapeVeth(t)
	arrived := tap(t, "far")
	voice := newSender(t, 46)
	shares := map[*sender]float64{
		newSender(t, 0):  1.0 / 6,
		newSender(t, 34): 3.0 / 6,
		newSender(t, 3):  2.0 / 6,
	}
	start := time.Now()
	capacity := func(seconds float64) float64 { return seconds * shapedRate / (8 * frameBytes) }
	// The sources keep their own clock, so that after a stall they do not send a burst that no plan foresaw.
	const step = 0.005
	for clock := 0.0; clock < duration; clock += step {
		for s := range shares {
			s.sendUpTo(backlog + int(capacity(clock)))
		}
		voice.sendUpTo(int(voiceLoad * capacity(clock)))
		time.Sleep(time.Duration(step * float64(time.Second)))
	}
	sending := len(arrived())
	elapsed := time.Since(start).Seconds()
	time.Sleep(100 * time.Millisecond) // for the last of voice

	if load := float64(sending) / capacity(elapsed); load > 1+tolerance || load < 0.5 {
		t.Errorf("the link sent at %.2f times its capacity", load)
	}
	points := arrived()
	if got := bytes.Count(points, []byte{voice.point}); got != voice.sent {
		t.Fatalf("%d of voice's %d frames arrived", got, voice.sent)
	}
	// From the first frame of voice on, all queues are busy.
	busy := points[bytes.IndexByte(points, voice.point):sending]
	rest := float64(len(busy) - bytes.Count(busy, []byte{voice.point}))
	for s, want := range shares {
		got := float64(bytes.Count(busy, []byte{s.point})) / rest
		t.Logf("code point %d has %.3f of %.0f frames, and should have %.3f", s.point, got, rest, want)
		if !(math.Abs(got-want) <= tolerance) {
			t.Fail()
		}
	}
}
