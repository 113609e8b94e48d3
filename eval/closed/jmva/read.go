package jmva

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/input"
	"github.com/netopt/netopt/internal/limits"
	"github.com/netopt/netopt/internal/units"
)

// Result is a model that was read.
type Result struct {
	Model *closed.Model
	// Notes tells what was left out.
	Notes []string
}

// Read reads a JMVA file. A class becomes a chain, whose demand at a station is its
// service time × its visits, for one visit to its reference station. The answers that the file holds are not read. name
// stands for the file in messages.
func Read(r io.Reader, name string) (Result, error) {
	data, err := input.Read(r, name)
	if err != nil {
		return Result{}, err
	}
	data, guessed, err := input.Text(data, name, "")
	if err != nil {
		return Result{}, err
	}
	if bytes.Count(data, []byte("<")) > limits.JMVATags {
		return Result{}, fault.Invalid("%s: too many tags for a JMVA file: the limit is %d", name, limits.JMVATags)
	}
	decoder := input.XML(data)
	var f file
	if err := decoder.Decode(&f); err != nil {
		line, _ := decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		return Result{}, fault.Invalid("%s:%d: not a whole JMVA file: %v", name, line, err)
	}
	m, err := f.model()
	if err == nil {
		err = m.Validate()
	}
	if err != nil {
		return Result{}, fault.Invalid("%s: %v", name, err)
	}
	result := Result{Model: m}
	if guessed != "" {
		result.Notes = append(result.Notes, guessed)
	}
	result.Notes = append(result.Notes, f.countAtReferences(m)...)
	if slices.ContainsFunc(f.Classes.List, func(c class) bool { return c.Priority != f.Classes.List[0].Priority }) {
		result.Notes = append(result.Notes, "the classes' priorities are left out")
	}
	if f.WhatIf != nil {
		result.Notes = append(result.Notes, "the file's what-if steps are left out; this is its base model")
	}
	return result, nil
}

// countAtReferences makes each closed class's cycle one visit to its reference station, since JMVA counts the class's
// throughput there. It returns its notes.
func (f *file) countAtReferences(m *closed.Model) (notes []string) {
	for _, r := range f.References.List {
		k := slices.IndexFunc(m.Chains, func(c closed.Chain) bool { return c.Name == r.Class && c.Rate == 0 })
		s := slices.IndexFunc(f.Stations.List, func(s station) bool { return s.Name == r.Station })
		if k < 0 || s < 0 {
			continue
		}
		entries := f.Stations.List[s].Visits.List
		own := entries[slices.IndexFunc(entries, func(e entry) bool { return e.Class == r.Class })]
		visits, _ := amount(strings.TrimSuffix(strings.TrimSpace(own.Value), ";"), "") // model has checked it
		if visits == 1 {
			continue
		}
		if visits == 0 {
			notes = append(notes, fmt.Sprintf(
				"class %q never visits its reference station %q, so its visits count as given", r.Class, r.Station))
			continue
		}
		for i := range m.Chains[k].Visits {
			m.Chains[k].Visits[i].Demand /= visits
		}
		notes = append(notes, fmt.Sprintf(
			"class %q makes %g visits to its reference station %q; its throughput and delay are those of one",
			r.Class, visits, r.Station))
	}
	return notes
}

func amount(text, what string) (float64, error) {
	x, err := units.Parse(text, units.Number, 0)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", what, err)
	}
	if x < 0 {
		return 0, fmt.Errorf("%s cannot be negative, got %s", what, text)
	}
	return x, nil
}

func count(text, what string) (int, error) {
	x, err := amount(text, what)
	if err == nil && (x != math.Trunc(x) || x > math.MaxInt32) {
		err = fmt.Errorf("%s must be a whole number of modest size, got %s", what, text)
	}
	return int(x), err
}

func (f *file) model() (*closed.Model, error) {
	if len(f.Classes.List) == 0 || len(f.Stations.List) == 0 {
		return nil, errors.New("the model has no classes or no stations")
	}
	m := new(closed.Model)
	index := map[string]int{}
	for k, c := range f.Classes.List {
		chain := closed.Chain{Name: c.Name}
		var err error
		switch _, twice := index[c.Name]; {
		case twice:
			err = errors.New("the name is used twice")
		case c.XMLName.Local == "closedclass":
			chain.Population, err = count(c.Population, "population")
		case c.XMLName.Local == "openclass":
			chain.Rate, err = amount(c.Rate, "rate")
		default:
			err = fmt.Errorf("unknown kind %q", c.XMLName.Local)
		}
		if err != nil {
			return nil, fmt.Errorf("class %q: %w", c.Name, err)
		}
		index[c.Name] = k
		m.Chains = append(m.Chains, chain)
	}
	for _, s := range f.Stations.List {
		if err := s.addTo(m, index); err != nil {
			return nil, fmt.Errorf("station %q: %w", s.Name, err)
		}
	}
	return m, nil
}

// byClass reads one list of numbers for each class.
func (e entries) byClass(what string, index map[string]int) ([][]float64, error) {
	lists := make([][]float64, len(index))
	for _, entry := range e.List {
		k, known := index[entry.Class]
		if !known || lists[k] != nil {
			return nil, fmt.Errorf("%s for class %q, which is unknown or has one already", what, entry.Class)
		}
		for text := range strings.SplitSeq(strings.TrimSuffix(strings.TrimSpace(entry.Value), ";"), ";") {
			x, err := amount(text, fmt.Sprintf("%s of class %q", what, entry.Class))
			if err != nil {
				return nil, err
			}
			lists[k] = append(lists[k], x)
		}
	}
	if len(e.List) < len(index) {
		return nil, fmt.Errorf("not every class has its %s", what)
	}
	return lists, nil
}

func (s *station) addTo(m *closed.Model, index map[string]int) (err error) {
	out := closed.Station{Name: s.Name}
	kind := s.XMLName.Local
	switch {
	case kind == "delaystation":
		out.Delay = true
	case kind != "listation" && kind != "ldstation":
		return fmt.Errorf("unknown kind %q", kind)
	case s.Servers != "" && s.Servers != "1":
		out.Servers, err = count(s.Servers, "servers")
		if err != nil {
			return err
		}
	}
	times, err := s.Times.byClass("service time", index)
	if err != nil {
		return err
	}
	visits, err := s.Visits.byClass("visits", index)
	if err != nil {
		return err
	}
	for k := range m.Chains {
		if len(visits[k]) > 1 || len(times[k]) > 1 && kind != "ldstation" {
			return fmt.Errorf("class %q has a list where one number belongs", m.Chains[k].Name)
		}
		if visits[k][0] == 0 || slices.Max(times[k]) == 0 {
			continue
		}
		if kind == "ldstation" {
			out.Rates, err = mergeRates(out.Rates, times[k])
			if err != nil {
				return fmt.Errorf("class %q: %w", m.Chains[k].Name, err)
			}
		}
		m.Chains[k].Visits = append(m.Chains[k].Visits, closed.Visit{
			Station: len(m.Stations),
			Demand:  times[k][0] * visits[k][0],
		})
	}
	// One time is that of each server, and a list gives the whole station's for each number of jobs.
	if len(out.Rates) > 1 {
		out.Servers = 0
	} else if out.Servers > 1 {
		out.Rates = nil
	}
	m.Stations = append(m.Stations, out)
	return nil
}

// mergeRates adds one class's load-dependent times to the rates known from others.
func mergeRates(rates, times []float64) ([]float64, error) {
	for n, time := range times {
		switch rate := times[0] / time; {
		case time == 0:
			return nil, fmt.Errorf("the service time for %d jobs is 0", n+1)
		case n == len(rates):
			rates = append(rates, rate)
		case math.Abs(rate/rates[n]-1) > 1e-9:
			return nil, errors.New(
				"its service times change with the load unlike another class's, which has no product form")
		}
	}
	return rates, nil
}
