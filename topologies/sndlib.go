package topologies

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/netopt/netopt/model"
)

// SNDlib's native format is sections, NAME ( ... ), with one item to a line.
func init() {
	formats = append(formats, format{
		recognize: func(data []byte) bool { return sndlibStart.Match(data[:min(len(data), 1<<14)]) },
		read:      readSNDlib,
	})
}

var (
	sndlibStart = regexp.MustCompile(`(?m)\A\s*\?SNDlib|^[ \t]*(NODES|LINKS|DEMANDS)[ \t]*\([ \t]*$`)
	sndlibName  = regexp.MustCompile(`(?m)^# network (\S+)`)
	sndlibUnits = map[string]float64{"BITSPERSEC": 1, "BITPERSEC": 1, "KBITPERSEC": 1e3, "MBITPERSEC": 1e6, "GBITPERSEC": 1e9}
	spaceParens = strings.NewReplacer("(", " ( ", ")", " ) ")
)

// An sndlib reader holds what its two syntaxes share.
type sndlib struct{ *draft }

func readSNDlib(d *draft, data []byte) {
	if match := sndlibName.FindSubmatch(data[:min(len(data), 1<<14)]); match != nil {
		d.n.Name = string(match[1])
	}
	if r := (sndlib{d}); r.admits("demands", bytes.Count(data, []byte("UNLIMITED"))) {
		r.readSections(data)
		r.convert()
	}
}

func (r sndlib) readSections(data []byte) {
	section, depth, seen := "", 0, map[string]bool{}
	for line := range r.lines(data) {
		text, _, _ := strings.Cut(line, "#")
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
			if key, value, _ := strings.Cut(text, "="); strings.TrimSpace(key) == "unit" {
				r.setUnit(value)
			}
		case section == "NODES":
			r.readNode(tokens)
		case section == "LINKS":
			r.readLink(tokens)
		case section == "DEMANDS":
			r.readDemand(tokens)
		default:
			if depth == 0 {
				r.count(admissiblePaths, "demand")
			}
			depth += strings.Count(text, "(") - strings.Count(text, ")")
		}
	}
	if r.ended() {
		return
	} else if section != "" {
		r.stop("the file ends inside section %s; is it cut short?", section)
	}
	for _, needed := range []string{"DEMANDS", "NODES", "LINKS"} {
		if !seen[needed] && (r.base == nil || needed == "DEMANDS") {
			r.stop("the file has no %s section; is it cut short?", needed)
		}
	}
}

const admissiblePaths = "not modelled: the admissible paths of %s"

func (r sndlib) setUnit(name string) {
	if name = strings.ToUpper(strings.TrimSpace(name)); name != "" {
		if r.unit = sndlibUnits[name]; r.unit == 0 {
			r.fail("unknown unit %q; expected BITSPERSEC, KBITPERSEC, MBITPERSEC or GBITPERSEC", name)
		}
	}
}

func (r sndlib) readNode(t []string) {
	if len(t) == 5 && t[1] == "(" && t[4] == ")" {
		r.node(t[0], t[2], t[3])
	} else if r.node(t[0], "", ""); len(t) != 1 {
		r.fail("node %q: expected ID ( LONGITUDE LATITUDE )", t[0])
	}
}

func (r sndlib) readLink(t []string) {
	if len(t) < 11 || len(t)%2 == 0 || t[1] != "(" || t[4] != ")" || t[9] != "(" || t[len(t)-1] != ")" {
		r.fail("link %q: expected ID ( FROM TO ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULE_CAPACITY MODULE_COST ... )", t[0])
	} else {
		r.link(t[0], t[2], t[3], [4]string(t[5:9]), t[10:len(t)-1])
	}
}

func (r sndlib) readDemand(t []string) {
	if len(t) != 8 || t[1] != "(" || t[4] != ")" {
		r.fail("demand %q: expected ID ( FROM TO ) ROUTING_UNIT VALUE MAX_PATH_LENGTH", t[0])
	} else {
		r.demand(t[0], t[2], t[3], t[6], t[7])
	}
}

func (r sndlib) node(id, x, y string) {
	v := model.Node{ID: id}
	if item := `node "` + id + `": `; x+y != "" {
		v.Lon, v.Lat = new(r.number(item+"longitude", x)), new(r.number(item+"latitude", y))
	}
	r.addNode(v)
}

// link takes the pre-installed capacity, its cost, the routing cost and the setup cost, and
// then each module's capacity and cost.
func (r sndlib) link(id, from, to string, numbers [4]string, modules []string) {
	item := `link "` + id + `": `
	l := model.Link{ID: id, From: from, To: to, Installed: r.number(item+"pre-installed capacity", numbers[0])}
	if r.number(item+"pre-installed capacity cost", numbers[1]) != 0 {
		r.count("not modelled: the cost of pre-installed capacity on %s", "link")
	}
	if r.number(item+"routing cost", numbers[2]) != 0 {
		r.count("not modelled: the routing cost of %s", "link")
	}
	setup := r.number(item+"setup cost", numbers[3])
	for pair := range slices.Chunk(modules, 2) {
		l.Modules = append(l.Modules, model.Offer{Capacity: r.number(item+"module capacity", pair[0]), Cost: r.number(item+"module cost", pair[1])})
		l.Cost.Fixed = setup // a link that cannot grow has nothing to set up
	}
	r.addLink(l)
}

func (r sndlib) demand(id, from, to, value, hops string) {
	item := `demand "` + id + `": `
	if r.addDemand(model.Demand{ID: id, From: from, To: to, Rate: r.number(item+"value", value)}) && !strings.EqualFold(hops, "UNLIMITED") {
		r.number(item+"max path length", hops)
		r.count("not modelled: the hop limit of %s", "demand")
	}
}

// convert applies what only the whole file tells: the unit of its rates, and whether its links
// are one-way.
func (r sndlib) convert() {
	listed, unit := map[[2]string]bool{}, r.bareRate()
	for _, l := range r.n.Links {
		listed[[2]string{l.From, l.To}] = true
	}
	oneWay := !slices.ContainsFunc(r.n.Links, func(l model.Link) bool { return !listed[[2]string{l.To, l.From}] })
	for i := range r.n.Links {
		l := &r.n.Links[i]
		if l.OneWay, l.Installed = oneWay, l.Installed*unit; oneWay && r.base == nil {
			r.count("each link is listed in both directions, so all %s are taken as one-way", "link")
		}
		l.Capacity = max(l.Installed, 0)
		for j := range l.Modules {
			l.Modules[j].Capacity *= unit
		}
	}
	for i := range r.n.Demands {
		r.n.Demands[i].Rate *= unit
	}
}
