package eval

import (
	"context"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
)

const (
	productForm = indexed.Windows | indexed.Servers
	tandem      = indexed.Buffers | indexed.SCV | indexed.Servers | indexed.Admission
)

// takes holds the features that each method can take.
var takes = map[Method]indexed.Features{
	Open:       productForm,
	Tree:       productForm,
	MVA:        productForm,
	Linearizer: productForm,
	Sample:     productForm,
	Priority:   indexed.Priorities | indexed.Windows,
	Admission:  indexed.Admission,
	Markov:     tandem,
	Pairwise:   tandem,
	Queues:     indexed.RealQueues | indexed.Priorities,
}

// choose returns the solver for the method asked for, or for the first that takes the network.
func (j *job) choose() (func(context.Context) error, error) {
	method := j.Method
	if method == Auto || method == Exact {
		var err error
		method, err = j.suitable()
		if err != nil {
			return nil, err
		}
	} else if err := j.refuse(method); err != nil {
		return nil, err
	}
	switch method {
	case Open:
		return j.solveOpen, nil
	case Priority:
		return j.solvePriority, nil
	case Queues:
		return j.solveQueues, nil
	case Admission:
		return j.solveAdmission, nil
	case Markov, Pairwise:
		return j.solveTandem, nil
	}
	return j.solveClosed, nil
}

func (j *job) suitable() (Method, error) {
	has := j.Features()
	if has&^indexed.Servers == 0 {
		return Open, nil
	}
	for _, method := range []Method{Tree, Priority, Admission, Markov, Queues} {
		if has&^takes[method] == 0 {
			return method, nil
		}
	}
	return "", fault.Invalid("no analytic method takes %s together; simulate runs any mix", j.Describe(has))
}

// refuse returns an error if the network has features that a method cannot take.
func (j *job) refuse(method Method) error {
	if clash := j.Features() &^ takes[method]; clash != 0 {
		return fault.Invalid("method %s cannot take %s; simulate runs any mix", method, j.Describe(clash))
	}
	return nil
}
