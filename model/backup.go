package model

// This file has a demand's backup, and what a request for a new demand may ask for.

import (
	"slices"

	"github.com/netopt/netopt/internal/document"
	"github.com/netopt/netopt/internal/units"
)

// Backup is the path that a demand takes after a failure has broken its route, if the path is whole. It carries nothing
// otherwise. It is given by its links or by the nodes between its ends. With neither it is the direct link.
type Backup struct{ Links, Via []string }

// Request is what a demand that is yet to be placed asks for. A field that is left out is as the job's settings say.
// Only the requests of an insertion may have one.
type Request struct {
	// Protect is "links", "nodes" or "risks": what its route and its backup must not share. "none" asks for no backup.
	Protect string
	// Avoid names the nodes, links and risks that neither path may use.
	Avoid []string
	// Buy says whether capacity may be bought for it.
	Buy *bool
}

// protections are the values of Request.Protect.
var protections = []string{"links", "nodes", "risks", "none"}

func (b *Backup) clone() *Backup {
	if b == nil {
		return nil
	}
	return &Backup{Links: slices.Clone(b.Links), Via: slices.Clone(b.Via)}
}

func (q *Request) clone() *Request {
	if q == nil {
		return nil
	}
	return &Request{Protect: q.Protect, Avoid: slices.Clone(q.Avoid), Buy: clonePointer(q.Buy)}
}

var backupFields = []field[Backup]{
	names("links", func(b *Backup) *[]string { return &b.Links }),
	names("via", func(b *Backup) *[]string { return &b.Via }),
}

var backupField = field[Demand]{
	key: "backup",
	read: func(d *decoder, v document.Value, demand *Demand) {
		demand.Backup = new(Backup)
		readObject(d, v, "backup", backupFields, demand.Backup)
	},
	write: func(e *encoder, d *Demand) {
		if d.Backup != nil {
			writeObject(e.key("backup"), backupFields, d.Backup)
		}
	},
}

// ofRequest makes a field of a demand from one of its request.
func ofRequest(f field[Request]) field[Demand] {
	return field[Demand]{
		key: f.key,
		read: func(d *decoder, v document.Value, demand *Demand) {
			if demand.Request == nil {
				demand.Request = new(Request)
			}
			f.read(d, v, demand.Request)
		},
		write: func(e *encoder, d *Demand) {
			if d.Request != nil {
				f.write(e, d.Request)
			}
		},
	}
}

var buyField = field[Request]{
	key: "buy",
	read: func(d *decoder, v document.Value, q *Request) {
		q.Buy = new(false)
		truth("buy", func(q *Request) *bool { return q.Buy }).read(d, v, q)
	},
	write: func(e *encoder, q *Request) {
		if q.Buy != nil {
			e.key("buy").raw(map[bool]string{true: "true", false: "false"}[*q.Buy])
		}
	},
}

// ackDelayField is a time, or the word "return".
func ackDelayField() field[Demand] {
	time := quantity("ack_delay", units.Time, func(d *Demand) *float64 { return &d.AckDelay })
	return field[Demand]{
		key: time.key,
		read: func(d *decoder, v document.Value, demand *Demand) {
			demand.AckReturns = v.Kind() == document.Scalar && v.Text() == "return"
			if !demand.AckReturns {
				time.read(d, v, demand)
			}
		},
		write: func(e *encoder, d *Demand) {
			if d.AckReturns {
				e.key(time.key).text("return")
			} else {
				time.write(e, d)
			}
		},
	}
}

// resolveBackup checks a demand's backup, and gives it its links.
func (r *resolver) resolveBackup(d *Demand) {
	links := r.resolvePath(d, "backup", d.Backup.Links, d.Backup.Via, func(field ...any) []any {
		return append(at("backup"), field...)
	})
	d.Backup = &Backup{Links: links}
	if len(d.Forward) > 0 {
		r.fail(at("backup"), "a backup takes over from routes, so it cannot go with forward")
	}
}

func (r *resolver) checkRequest(q *Request) {
	if q.Protect != "" && !slices.Contains(protections, q.Protect) {
		r.fail(at("protect"), "protect must be links, nodes, risks or none, got %q", q.Protect)
	}
}
