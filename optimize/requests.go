package optimize

// This file checks the requests of Insert, and words their refusals.

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/insertion"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// A request is a demand as it will be in the network, with what it asks of the search.
type request struct {
	model.Demand
	insertion.Settings
	avoid []string
}

// resolveRequests checks the requests against the network, and gives them ids and whatever they leave to the settings.
func resolveRequests(n *model.Network, s Settings) (requests []request, err error) {
	resolved, err := n.Resolve()
	if err != nil {
		return nil, err
	}
	if len(s.Requests) == 0 {
		return nil, fault.Invalid("there is no request to insert")
	}
	if !slices.Contains([]Failure{"", "none", FailLinks, FailNodes, FailRisks}, s.Protect) {
		return nil, fault.Invalid("unknown protection %q: take links, nodes, risks or none", s.Protect)
	}
	first := len(resolved.Demands)
	for _, d := range s.Requests {
		if len(d.Routes)+len(d.Forward) > 0 || d.Backup != nil {
			return nil, fault.Invalid("the request from %q to %q has routes already", d.From, d.To)
		}
		d.MaxDelay = cmp.Or(d.MaxDelay, s.MaxDelay)
		resolved.Demands = append(resolved.Demands, d)
	}
	resolved, err = resolved.Resolve()
	if err != nil {
		return nil, err
	}
	for _, d := range resolved.Demands[first:] {
		q := newRequest(d, s)
		if err := q.check(resolved); err != nil {
			return nil, err
		}
		requests = append(requests, q)
	}
	return requests, nil
}

func newRequest(d model.Demand, s Settings) request {
	own := cmp.Or(d.Request, new(model.Request))
	d.Request = nil
	q := request{Demand: d, avoid: s.Avoid}
	q.Compare = cmp.Or(s.Candidates, DefaultCandidates)
	q.Buy = *cmp.Or(own.Buy, &s.Buy)
	if protect := cmp.Or(own.Protect, string(s.Protect)); protect != "none" {
		q.Protect = problem.FailureKind(protect)
	}
	if len(own.Avoid) > 0 {
		q.avoid = own.Avoid
	}
	return q
}

// check holds what a request asks for against the network.
func (q *request) check(n *model.Network) error {
	known := map[string]bool{}
	hasRisks := false
	for _, v := range n.Nodes {
		known[v.ID] = true
	}
	for _, l := range n.Links {
		known[l.ID] = true
		for _, risk := range l.Risks {
			known[risk] = true
			hasRisks = true
		}
	}
	for _, name := range q.avoid {
		switch {
		case name == q.From || name == q.To:
			return fault.Invalid("request %q cannot avoid %q, which is one of its ends", q.ID, name)
		case !known[name]:
			return fault.Invalid("request %q is to avoid %q, which is no node, link or risk%s",
				q.ID, name, words.Suggest(name, slices.Values(slices.Sorted(maps.Keys(known)))))
		}
	}
	switch {
	case q.Buy && !price.Any(n.Links):
		return fault.Invalid("nothing can be bought for request %q, since no link has a price; "+
			"give the links a cost, options or modules", q.ID)
	case q.Protect == problem.Risks && !hasRisks:
		return fault.Invalid("request %q is to be protected from risks, but no link has any; "+
			"give the links that fail together a common name, as in risks: [duct-3]", q.ID)
	}
	return nil
}

// settingsIn returns those of the request's search, with the channels that it avoids.
func (q *request) settingsIn(n *indexed.Network) insertion.Settings {
	settings := q.Settings
	avoided := func(name string) bool { return slices.Contains(q.avoid, name) }
	for c := range int32(len(n.Channels)) {
		from, to := n.Ends(c)
		link := n.Link(c)
		settings.Avoided = append(settings.Avoided,
			avoided(from) || avoided(to) || avoided(link.ID) || slices.ContainsFunc(link.Risks, avoided))
	}
	return settings
}

// refusal turns an error of the request's search, or nil, into the one that callers know.
func (q *request) refusal(err error) error {
	if e, ok := errors.AsType[*insertion.NoPurchase](err); ok {
		return fmt.Errorf("no purchase was found that makes room for %q; without one, %w", q.ID, q.refusal(e.Refusal))
	}
	switch e := err.(type) {
	case *problem.TooSlow:
		slow := &DelayError{
			MaxDelay: e.MaxDelay,
			Least:    e.Least,
			subject:  fmt.Sprintf("no path for %q meets", q.ID),
			best:     "on the fastest",
		}
		if q.Protect != "" {
			slow.subject = fmt.Sprintf("no route and backup for %q were found that both meet", q.ID)
			slow.best = "on the fastest pair"
		}
		return slow
	case *problem.Unmet:
		return fmt.Errorf("no path for %q: %w", q.ID, public(e))
	}
	return err
}
