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
		return fault.Invalid("%d stations × %d chains are too many for a JMVA file; the limit is %d",
			len(m.Stations), len(m.Chains), maxEntries)
	}
	f := file{Namespace: "http://www.w3.org/2001/XMLSchema-instance", Schema: "JMTmodel.xsd", Algorithm: new(algorithm)}
	f.Algorithm.Type.MaxSamples = "10000"
	f.Algorithm.Type.Name = "MVA"
	f.Algorithm.Type.Tolerance = "1.0E-7"
	f.Algorithm.Compare.Value = "false"
	demands := make([][]float64, len(m.Stations))
	taken := map[string]bool{}
	jobs := 0
	for k, c := range m.Chains {
		out := class{
			XMLName:    xml.Name{Local: "closedclass"},
			Name:       unique(c.Name, "Class", taken),
			Population: strconv.Itoa(c.Population),
		}
		jobs += c.Population
		if c.Rate > 0 {
			out.XMLName.Local = "openclass"
			out.Population = ""
			out.Rate = number(c.Rate)
		}
		f.Classes.List = append(f.Classes.List, out)
		f.References.List = append(f.References.List, reference{Class: out.Name})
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
	f.Classes.Number = len(m.Chains)
	f.References.Number = len(m.Chains)
	f.Stations.Number = len(f.Stations.List)
	text, err := xml.MarshalIndent(f, "", " ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func (f *file) addStation(s closed.Station, name string, demands []float64, jobs int) {
	out := station{XMLName: xml.Name{Local: "listation"}, Name: name, Servers: strconv.Itoa(max(s.Servers, 1))}
	element := "servicetime"
	rates := []float64{1}
	if s.Delay {
		out.XMLName.Local, out.Servers = "delaystation", ""
	} else if len(s.Rates) > 0 { // JMVA wants a time for every number of jobs
		out.XMLName.Local = "ldstation"
		element = "servicetimes"
		rates = make([]float64, max(jobs, len(s.Rates)))
		for n := range rates {
			rates[n] = s.Rates[min(n, len(s.Rates)-1)]
		}
	}
	for k, demand := range demands {
		times := make([]string, len(rates))
		visits := "0"
		r := &f.References.List[k]
		for n, rate := range rates {
			times[n] = number(demand / rate)
		}
		if demand > 0 {
			visits = "1"
			r.Station = cmp.Or(r.Station, name)
		}
		out.Times.List = append(out.Times.List, entry{
			XMLName: xml.Name{Local: element},
			Class:   r.Class,
			Value:   strings.Join(times, ";"),
		})
		out.Visits.List = append(out.Visits.List, entry{
			XMLName: xml.Name{Local: "visit"},
			Class:   r.Class,
			Value:   visits,
		})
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
