package field

// This file reads a demand's backup, and what a request asks for.

import (
	"cmp"
	"strings"

	"github.com/netopt/netopt/model"
)

// backup reads a path. Under a header that does not say what it is made of, it must have several steps, which are nodes
// if the first is the demand's source. Anything else there may be a remark.
func (r *Reader) backup(d *model.Demand, c Cell) *model.Backup {
	steps := path(c.Text)
	switch {
	case c.Field == "backup_via":
		return &model.Backup{Via: steps}
	case c.Field == "backup_links":
		return &model.Backup{Links: steps}
	case !strings.Contains(c.Text, ">") || len(steps) < 2:
		r.Count("left out the backup of %s, which is no path such as A > C > B; "+
			"a column Backup by link takes a single link", "demand")
		return nil
	case steps[0] != d.From:
		return &model.Backup{Links: steps}
	case steps[len(steps)-1] != d.To:
		r.Fail("%s: the backup ends at %q, not at %q", c.Header, steps[len(steps)-1], d.To)
		return nil
	}
	return &model.Backup{Via: steps[1 : len(steps)-1]}
}

func (r *Reader) setRequest(d *model.Demand, c Cell) {
	d.Request = cmp.Or(d.Request, new(model.Request))
	switch word := strings.ToLower(c.Text); {
	case c.Field == "avoid":
		d.Request.Avoid = names(c.Text)
	case c.Field == "buy":
		d.Request.Buy = new(r.truth(c))
	case truths[word] || word == "link":
		d.Request.Protect = "links"
	case falsehoods[word]:
		d.Request.Protect = "none"
	case word == "node":
		d.Request.Protect = "nodes"
	case named[word] == "risks":
		d.Request.Protect = "risks"
	default:
		d.Request.Protect = word
	}
}
