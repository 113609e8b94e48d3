package sampler

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// The jobs in a crowd cannot be summed out, since they get in each other's way. They are few, as a crowd holds fewer
// than the station has servers. They come and go one at a time, by Metropolis's rule.

// growth returns how many service times one more job would stay in a station's crowd.
func (r *run) growth(station int) float64 {
	if growth := r.Stations[station].Growth; len(r.crowds[station]) < len(growth) {
		return growth[len(r.crowds[station])]
	}
	return 0
}

// pull returns the weight with which a user's next job would join a crowd, per service time.
func (r *run) pull(u user) float64 {
	return r.demand[u.visit] * r.Stations[r.station[u.visit]].Rate * r.rate(int(u.chain))
}

func (r *run) join(station int, place int32) {
	u := r.users[station][place]
	r.crowds[station] = append(r.crowds[station], place)
	r.crowded[u.visit]++
	r.away[u.chain]++
}

func (r *run) leave(station, job int) (place int32) {
	crowd := r.crowds[station]
	place = crowd[job]
	crowd[job] = crowd[len(crowd)-1]
	r.crowds[station] = crowd[:len(crowd)-1]
	u := r.users[station][place]
	r.crowded[u.visit]--
	r.away[u.chain]--
	return place
}

// stir lets jobs come and go at each crowd, and reports whether there is any.
func (r *run) stir() (stirred bool) {
	for c, users := range r.users {
		st := &r.Stations[c]
		if st.Growth == nil || users == nil {
			continue
		}
		rng := r.stream(-2 - st.ID)
		many := float64(len(users))
		moves := 8 + 2*len(users) + 4*min(len(st.Growth), int(r.ceiling[c]))
		for range moves {
			jobs := len(r.crowds[c])
			if rng.IntN(2) == 0 {
				place := rng.Int32N(int32(len(users)))
				if rng.Float64()*float64(jobs+1) < many*r.growth(c)*r.pull(users[place]) {
					r.join(c, place)
				}
			} else if jobs > 0 {
				place := r.leave(c, rng.IntN(jobs))
				if rng.Float64()*many*r.growth(c)*r.pull(users[place]) > float64(jobs) {
					r.join(c, place)
				}
			}
		}
		r.work += 40 * float64(moves)
		stirred = true
	}
	return stirred
}

// fillCrowds gives each crowd about the jobs that it holds in the mean, and reports whether any has changed.
func (r *run) fillCrowds() (changed bool) {
	for c, users := range r.users {
		for more := r.Stations[c].Growth != nil; more; {
			best := 0
			most := 0.0
			all := 0.0
			for place, u := range users {
				pull := r.pull(u)
				all += pull
				if pull/float64(r.crowded[u.visit]+1) > most {
					best = place
					most = pull / float64(r.crowded[u.visit]+1)
				}
			}
			more = all*r.growth(c) > float64(len(r.crowds[c])+1)
			if more {
				r.join(c, int32(best))
				changed = true
			}
		}
	}
	return changed
}

// jobsAt draws the number of jobs at a station, given the u's.
func (r *run) jobsAt(station int) int {
	rng := r.stream(math.MinInt32 + r.Stations[station].ID)
	jobs := len(r.crowds[station])
	for _, u := range r.users[station] {
		t := r.table(int(u.chain))
		y := r.delays[u.chain]
		away := 0
		total := 0.0
		t.spread(t.jobs, y, func(n int, weight float64) {
			total += weight
			if rng.Float64()*total < weight {
				away = n
			}
			r.work += 15
		})
		if share := r.demand[u.visit] * r.u[station] / y; share >= 1 {
			jobs += away
		} else if away > 0 && share > 0 {
			jobs += int(distuv.Binomial{N: float64(away), P: share, Src: &r.source}.Rand())
		}
	}
	return jobs
}
