package jmva

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/units"
)

// maxEntries bounds a file, which lists every class at every station.
const maxEntries = 5_000_000

// Write writes m as a JMVA file, without the stations that no chain uses. Each
// demand becomes one visit of that length, and names are made unique. JMVA counts
// the time at every station, those marked External too.
func Write(w io.Writer, m *closed.Model) error {
	if err := m.Validate(); err != nil {
		return err
	}
	if len(m.Stations)*len(m.Chains) > maxEntries {
		return fault.Invalid("%d stations × %d chains are too many for a JMVA file; the limit is %d", len(m.Stations), len(m.Chains), maxEntries)
	}
	f := file{Namespace: "http://www.w3.org/2001/XMLSchema-instance", Schema: "JMTmodel.xsd", Algorithm: new(algorithm)}
	f.Algorithm.Type.MaxSamples, f.Algorithm.Type.Name, f.Algorithm.Type.Tolerance, f.Algorithm.Compare.Value = "10000", "MVA", "1.0E-7", "false"
	demands, taken, jobs := make([][]float64, len(m.Stations)), map[string]bool{}, 0
	for k, c := range m.Chains {
		out := class{XMLName: xml.Name{Local: "closedclass"}, Name: unique(c.Name, "Class", taken), Population: strconv.Itoa(c.Population)}
		if jobs += c.Population; c.Rate > 0 {
			out.XMLName.Local, out.Population, out.Rate = "openclass", "", number(c.Rate)
		}
		f.Classes.List, f.References.List = append(f.Classes.List, out), append(f.References.List, reference{Class: out.Name})
		for _, v := range c.Visits {
			if v.Demand > 0 && demands[v.Station] == nil {
				demands[v.Station] = make([]float64, len(m.Chains))
			}
			if v.Demand > 0 {
				demands[v.Station][k] = v.Demand
			}
		}
	}
	clear(taken)
	for c, s := range m.Stations {
		if demands[c] != nil {
			f.addStation(s, unique(s.Name, "Station", taken), demands[c], jobs)
		}
	}
	f.Classes.Number, f.References.Number, f.Stations.Number = len(m.Chains), len(m.Chains), len(f.Stations.List)
	text, err := xml.MarshalIndent(f, "", " ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func (f *file) addStation(s closed.Station, name string, demands []float64, jobs int) {
	out := station{XMLName: xml.Name{Local: "listation"}, Name: name, Servers: strconv.Itoa(max(s.Servers, 1))}
	element, rates := "servicetime", []float64{1}
	if s.Delay {
		out.XMLName.Local, out.Servers = "delaystation", ""
	} else if len(s.Rates) > 0 { // JMVA wants a time for every number of jobs
		out.XMLName.Local, element, rates = "ldstation", "servicetimes", make([]float64, max(jobs, len(s.Rates)))
		for n := range rates {
			rates[n] = s.Rates[min(n, len(s.Rates)-1)]
		}
	}
	for k, demand := range demands {
		times, visits, r := make([]string, len(rates)), "0", &f.References.List[k]
		for n, rate := range rates {
			times[n] = number(demand / rate)
		}
		if demand > 0 {
			visits, r.Station = "1", cmp.Or(r.Station, name)
		}
		out.Times.List = append(out.Times.List, entry{xml.Name{Local: element}, r.Class, strings.Join(times, ";")})
		out.Visits.List = append(out.Visits.List, entry{xml.Name{Local: "visit"}, r.Class, visits})
	}
	f.Stations.List = append(f.Stations.List, out)
}

func number(x float64) string { return string(units.AppendBare(nil, x)) }

func unique(name, fallback string, taken map[string]bool) string {
	base := cmp.Or(name, fallback)
	for i := len(taken) + 1; name == "" || taken[name]; i++ {
		name = base + strconv.Itoa(i)
	}
	taken[name] = true
	return name
}
