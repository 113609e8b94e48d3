package optimize

import (
	"reflect"
	"slices"
	"strings"
)

// requiring names the settings that make up the requirements.
const requiring = " MaxUtilization Survive FailureUtilization Reroute"

// settingsOf names the fields of Settings that each job heeds, besides Eval.
var settingsOf = map[string]string{
	"Capacity": "Budget MaxDelay Cheapest Curve Effort" + requiring,
	"Design":   "Budget MaxDelay Cheapest Curve Effort DesignGap SinglePath IGP" + requiring,
	"Route":    "Minimize IGP Waypoints MaxChanges Gap Algorithm SinglePath Effort" + requiring,
	"Insert":   "Requests Candidates MaxDelay" + requiring,
	"Fair":     "Target Classes Verify Effort",
	"Windows":  "MaxDelay Effort",
	"Sweep":    "Sweep Reroute MaxUtilization FailureUtilization Gap Effort",
}

// newResult starts that of a job. It clears the settings that do not apply to it, with a note on each that was given.
func newResult(job string, s *Settings) (r Result) {
	taken := append(strings.Fields(settingsOf[job]), "Eval")
	for field, value := range reflect.ValueOf(s).Elem().Fields() {
		if !value.IsZero() && !slices.Contains(taken, field.Name) {
			value.SetZero()
			r.note("the setting %s does not apply to %s, and has no effect", field.Name, job)
		}
	}
	return r
}
