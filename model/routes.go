package model

import (
	"maps"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/words"
)

// shareTolerance lets three shares of 0.333333 pass for a whole.
const shareTolerance = 1e-5

// resolveRoutes checks a demand's routes and gives each its links and its share.
func (r *resolver) resolveRoutes(d *Demand) {
	total := 0.0
	complete := true
	for _, route := range d.Routes {
		total += route.Share
		complete = complete && len(route.Links) > 0
	}
	if total == 0 || !complete {
		d.Routes = slices.Clone(d.Routes)
	}
	for i := range d.Routes {
		route := &d.Routes[i]
		if !(route.Share >= 0) {
			r.fail(at("routes", i, "share"), "share must lie between 0 and 1, got %g", route.Share)
		} else if total == 0 && route.Share == 0 {
			route.Share = 1 / float64(len(d.Routes))
		}
		links := r.resolvePath(d, "route", route.Links, route.Via, func(field ...any) []any {
			return append(at("routes", i), field...)
		})
		if len(route.Links) == 0 {
			route.Links = links
			route.Via = nil
		}
	}
	if total != 0 && math.Abs(total-1) > shareTolerance {
		r.fail(at("routes"), "the shares of its routes sum to %.6g, not 1", total)
	}
}

// A place returns the path in the file to one of the fields of a route or a backup.
type place func(field ...any) []any

// resolvePath checks a path of a demand, and returns its links. noun is what messages call it.
func (r *resolver) resolvePath(d *Demand, noun string, links, via []string, where place) []string {
	switch {
	case len(links) > 0 && len(via) > 0:
		r.fail(where("via"), "a %s has links or via, not both", noun)
	case len(links) > 0:
		r.walk(d, noun, links, where)
	default:
		return r.linksVia(d, noun, via, where)
	}
	return links
}

// cross returns where a link leads from a node, or reports why it does not.
func (r *resolver) cross(noun, id, node string, field func() []any) (string, bool) {
	i, known := r.links[id]
	if !known {
		r.unknown(field(), "link", id, r.links)
		return "", false
	}
	l := &r.Links[i]
	switch {
	case l.From == node:
		return l.To, true
	case l.To == node && !l.OneWay:
		return l.From, true
	case l.To == node:
		r.fail(field(), "link %q is one_way from %q, so it cannot be taken from %q", id, l.From, node)
	case r.hasNode(l.From) && r.hasNode(l.To): // else the link's own mistake is the cause
		r.fail(field(), "the %s is at %q, but link %q joins %q and %q", noun, node, id, l.From, l.To)
	}
	return "", false
}

func (r *resolver) hasNode(id string) bool {
	_, known := r.nodes[id]
	return known
}

func (r *resolver) walk(d *Demand, noun string, links []string, where place) {
	node := d.From
	ok := true
	for hop, id := range links {
		node, ok = r.cross(noun, id, node, func() []any { return where("links", hop) })
		if !ok {
			return
		}
	}
	if node != d.To && r.hasNode(node) {
		r.fail(where("links"), "the %s ends at %q, not at %q", noun, node, d.To)
	}
}

func (r *resolver) linksVia(d *Demand, noun string, via []string, where place) []string {
	if r.joining == nil {
		r.joining = map[[2]string][]string{}
		for _, l := range r.Links {
			r.joining[[2]string{l.From, l.To}] = append(r.joining[[2]string{l.From, l.To}], l.ID)
			if !l.OneWay {
				r.joining[[2]string{l.To, l.From}] = append(r.joining[[2]string{l.To, l.From}], l.ID)
			}
		}
	}
	var links []string
	node := d.From
	for hop, next := range append(slices.Clone(via), d.To) {
		field := where("via", hop)
		choices := r.joining[[2]string{node, next}]
		switch {
		case !r.hasNode(next):
			r.unknown(field, "node", next, r.nodes)
		case next == node:
			r.fail(field, "the %s comes to %q twice in a row; via lists only the nodes between the ends", noun, node)
		case len(choices) == 0:
			r.fail(field, "no link leads from %q to %q", node, next)
		case len(choices) > 1:
			r.fail(field, "links %s all lead from %q to %q; give the %s as links",
				words.Names(choices), node, next, noun)
		default:
			links = append(links, choices[0])
			node = next
			continue
		}
		return nil
	}
	return links
}

// checkForward checks that a forwarding table takes every packet to its sink.
func (r *resolver) checkForward(d *Demand) {
	before := len(r.mistakes)
	next := map[string][]string{}
	previous := map[string][]string{}
	for _, node := range slices.Sorted(maps.Keys(d.Forward)) {
		if !r.hasNode(node) {
			r.unknown(at("forward", node), "node", node, r.nodes)
			continue
		}
		if node == d.To {
			r.fail(at("forward", node), "packets leave the network at %q, so it cannot forward them", node)
		}
		total := 0.0
		for _, id := range slices.Sorted(maps.Keys(d.Forward[node])) {
			share := d.Forward[node][id]
			total += share
			if !(share >= 0) {
				r.fail(at("forward", node, id), "share must lie between 0 and 1, got %g", share)
			}
			head, ok := r.cross("route", id, node, func() []any { return at("forward", node, id) })
			if ok && share > 0 {
				next[node] = append(next[node], head)
				previous[head] = append(previous[head], node)
			}
		}
		if math.Abs(total-1) > shareTolerance {
			r.fail(at("forward", node), "the shares at %q sum to %.6g, not 1", node, total)
		}
	}
	if len(r.mistakes) > before {
		return
	}
	visited := reach(next, d.From)
	arriving := reach(previous, d.To)
	nodes := slices.Sorted(maps.Keys(visited))
	for _, node := range nodes {
		if node != d.To && len(next[node]) == 0 {
			r.fail(at("forward"), "packets reach %q, for which forward has no entry", node)
			return
		}
	}
	for _, node := range nodes {
		if !arriving[node] {
			r.fail(at("forward", node), "packets at %q circle for ever and never reach %q", node, d.To)
			return
		}
	}
}

func reach(neighbours map[string][]string, start string) map[string]bool {
	seen := map[string]bool{start: true}
	for queue := []string{start}; len(queue) > 0; queue = queue[1:] {
		for _, node := range neighbours[queue[0]] {
			if !seen[node] {
				seen[node] = true
				queue = append(queue, node)
			}
		}
	}
	return seen
}
