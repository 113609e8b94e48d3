package paths

import (
	"os"
	"strconv"
	"sync"
)

var tuned sync.Map

func Tune(name string, value float64) float64 {
	if v, ok := tuned.Load(name); ok {
		if v == nil {
			return value
		}
		return v.(float64)
	}
	if x, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		tuned.Store(name, x)
		return x
	}
	tuned.Store(name, nil)
	return value
}
