package topologies

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
)

// SNDlib's native format is sections, NAME ( ... ), with one item to a line.
var sndlibNative = format{
	recognize: func(data []byte) bool { return sndlibStart.Match(data[:min(len(data), 1<<14)]) },
	read:      readSNDlib,
}

var (
	sndlibStart = regexp.MustCompile(`(?m)\A\s*\?SNDlib|^(NODES|LINKS|DEMANDS)[ \t]*\(`)
	sndlibName  = regexp.MustCompile(`(?m)^# network (\S+)`)
	sndlibUnits = map[string]float64{"BITSPERSEC": 1, "BITPERSEC": 1, "KBITPERSEC": 1e3, "MBITPERSEC": 1e6, "GBITPERSEC": 1e9}
	spaceParens = strings.NewReplacer("(", " ( ", ")", " ) ")
)

type sndlibReader struct {
	model.Network
	file     string
	line     int
	unit     float64
	lines    map[string][]int // where each node, link and demand stands
	mistakes []model.Mistake

	selfLoops, idle, routingCosts, installedCosts, hopLimits, paths int // what is left out
}

func readSNDlib(data []byte, name string, s Settings) (Result, error) {
	r := sndlibReader{file: name, unit: 1e6, lines: map[string][]int{}}
	if match := sndlibName.FindSubmatch(data); match != nil {
		r.Name = string(match[1])
	}
	whole := r.readSections(data)
	r.convert(cmp.Or(s.Unit, r.unit))
	n, err := r.Resolve()
	if wrong, ok := errors.AsType[*model.Error](err); ok && whole {
		for _, m := range wrong.Mistakes {
			if m.File = name; m.Index < len(r.lines[m.Part]) {
				m.Line = r.lines[m.Part][m.Index]
			}
			r.mistakes = append(r.mistakes, m)
		}
	}
	if len(r.mistakes) > 0 {
		slices.SortStableFunc(r.mistakes, func(a, b model.Mistake) int { return a.Line - b.Line })
		return Result{}, &model.Error{Mistakes: r.mistakes}
	}
	return Result{n, r.notes()}, nil
}

func (r *sndlibReader) fail(format string, args ...any) {
	if len(r.mistakes) < 1000 {
		r.mistakes = append(r.mistakes, model.Mistake{File: r.file, Line: r.line, Message: fmt.Sprintf(format, args...)})
	}
}

// readSections reads all lines, and reports whether the file is whole.
func (r *sndlibReader) readSections(data []byte) bool {
	section, depth, seen := "", 0, map[string]bool{}
	for line := range bytes.Lines(data) {
		r.line++
		text, _, _ := strings.Cut(string(line), "#")
		tokens := strings.Fields(spaceParens.Replace(text))
		switch {
		case len(tokens) == 0 || strings.HasPrefix(tokens[0], "?"):
		case section == "" && len(tokens) >= 2 && tokens[1] == "(":
			seen[tokens[0]] = true
			if !slices.Contains([]string{"META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS"}, tokens[0]) {
				r.fail("unknown section %q", tokens[0])
			}
			if len(tokens) == 2 {
				section = tokens[0]
			} else if len(tokens) > 3 || tokens[2] != ")" {
				r.fail("section %s: each item needs a line of its own", tokens[0])
			}
		case section == "":
			r.fail("expected a section such as NODES (, got %q", tokens[0])
		case depth == 0 && len(tokens) == 1 && tokens[0] == ")":
			section = ""
		case section == "META":
			r.readMeta(text)
		case section == "NODES":
			r.readNode(tokens)
		case section == "LINKS":
			r.readLink(tokens)
		case section == "DEMANDS":
			r.readDemand(tokens)
		default:
			if depth == 0 {
				r.paths++
			}
			depth += strings.Count(text, "(") - strings.Count(text, ")")
		}
	}
	if section != "" {
		r.fail("the file ends inside section %s; is it cut short?", section)
		return false
	}
	for _, needed := range []string{"NODES", "LINKS", "DEMANDS"} {
		if !seen[needed] {
			r.fail("the file has no %s section; is it cut short?", needed)
			return false
		}
	}
	return true
}

func (r *sndlibReader) readMeta(text string) {
	key, value, _ := strings.Cut(text, "=")
	if value = strings.TrimSpace(value); strings.TrimSpace(key) != "unit" || value == "" {
		return
	}
	if unit, known := sndlibUnits[strings.ToUpper(value)]; known {
		r.unit = unit
	} else {
		r.fail("unknown unit %q; expected BITSPERSEC, KBITPERSEC, MBITPERSEC or GBITPERSEC", value)
	}
}

func (r *sndlibReader) number(item, what, token string) float64 {
	x, err := units.Parse(token, units.Number, 0)
	if err != nil {
		r.fail("%s: %s: %v", item, what, err)
		return 1
	}
	return x
}

func (r *sndlibReader) readNode(t []string) {
	v := model.Node{ID: t[0]}
	item := fmt.Sprintf("node %q", t[0])
	if len(t) == 5 && t[1] == "(" && t[4] == ")" {
		v.Lon, v.Lat = new(r.number(item, "longitude", t[2])), new(r.number(item, "latitude", t[3]))
	} else if len(t) != 1 {
		r.fail("%s: expected ID ( LONGITUDE LATITUDE )", item)
	}
	r.Nodes, r.lines["nodes"] = append(r.Nodes, v), append(r.lines["nodes"], r.line)
}

func (r *sndlibReader) readLink(t []string) {
	item := fmt.Sprintf("link %q", t[0])
	if len(t) < 11 || len(t)%2 == 0 || t[1] != "(" || t[4] != ")" || t[9] != "(" || t[len(t)-1] != ")" {
		r.fail("%s: expected ID ( FROM TO ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULE_CAPACITY MODULE_COST ... )", item)
		return
	}
	if t[2] == t[3] {
		r.selfLoops++
		return
	}
	l := model.Link{ID: t[0], From: t[2], To: t[3], Installed: r.number(item, "pre-installed capacity", t[5])}
	if r.number(item, "pre-installed capacity cost", t[6]) != 0 {
		r.installedCosts++
	}
	if r.number(item, "routing cost", t[7]) != 0 {
		r.routingCosts++
	}
	setup := r.number(item, "setup cost", t[8])
	for pair := range slices.Chunk(t[10:len(t)-1], 2) {
		l.Modules = append(l.Modules, model.Offer{
			Capacity: r.number(item, "module capacity", pair[0]), Cost: r.number(item, "module cost", pair[1]),
		})
		l.Cost.Fixed = setup // a link that cannot grow has nothing to set up
	}
	r.Links, r.lines["links"] = append(r.Links, l), append(r.lines["links"], r.line)
}

func (r *sndlibReader) readDemand(t []string) {
	item := fmt.Sprintf("demand %q", t[0])
	if len(t) != 8 || t[1] != "(" || t[4] != ")" {
		r.fail("%s: expected ID ( FROM TO ) ROUTING_UNIT VALUE MAX_PATH_LENGTH", item)
		return
	}
	d := model.Demand{ID: t[0], From: t[2], To: t[3], Rate: r.number(item, "value", t[6])}
	if d.Rate == 0 || d.From == d.To {
		r.idle++
		return
	}
	if !strings.EqualFold(t[7], "UNLIMITED") {
		r.number(item, "max path length", t[7])
		r.hopLimits++
	}
	r.Demands, r.lines["demands"] = append(r.Demands, d), append(r.lines["demands"], r.line)
}

// convert applies what only the whole file tells: the unit of its rates,
// whether its links are one-way, and whether its coordinates are degrees.
func (r *sndlibReader) convert(unit float64) {
	listed := map[[2]string]bool{}
	for _, l := range r.Links {
		listed[[2]string{l.From, l.To}] = true
	}
	oneWay := !slices.ContainsFunc(r.Links, func(l model.Link) bool { return !listed[[2]string{l.To, l.From}] })
	for i := range r.Links {
		l := &r.Links[i]
		l.OneWay, l.Installed = oneWay, l.Installed*unit
		l.Capacity = max(l.Installed, 0)
		for j := range l.Modules {
			l.Modules[j].Capacity *= unit
		}
	}
	for i := range r.Demands {
		r.Demands[i].Rate *= unit
	}
	offGlobe := func(v model.Node) bool { return v.Lat != nil && (math.Abs(*v.Lat) > 90 || math.Abs(*v.Lon) > 180) }
	if slices.ContainsFunc(r.Nodes, offGlobe) {
		for i, v := range r.Nodes {
			r.Nodes[i] = model.Node{ID: v.ID, X: v.Lon, Y: v.Lat}
		}
	}
}

func (r *sndlibReader) notes() []string {
	var notes []string
	for _, n := range []struct {
		count        int
		noun, format string
	}{
		{r.selfLoops, "link", "dropped %s from a node to itself"},
		{r.idle, "demand", "dropped %s without traffic or from a node to itself"},
		{r.routingCosts, "link", "not modelled: the routing cost of %s"},
		{r.installedCosts, "link", "not modelled: the cost of pre-installed capacity on %s"},
		{r.hopLimits, "demand", "not modelled: the hop limit of %s"},
		{r.paths, "demand", "not modelled: the admissible paths of %s"},
	} {
		if n.count > 0 {
			notes = append(notes, fmt.Sprintf(n.format, words.Count(n.count, n.noun)))
		}
	}
	if len(r.Links) > 0 && r.Links[0].OneWay {
		notes = append(notes, fmt.Sprintf("each link is listed in both directions, so all %d are taken as one-way", len(r.Links)))
	}
	return notes
}
