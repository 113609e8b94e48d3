package sampler

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// The jobs in a load-dependent stage cannot be summed out, since their weight does not factor by chain. They are few:
// the stage of a multi-server station holds fewer jobs than it has servers. Metropolis moves add and remove them one at
// a time.

// factorRatio returns the residence time, in service times, of one more job in a station's stage, or 0 if it is full.
func (r *run) factorRatio(station int) float64 {
	if ratios := r.Stations[station].FactorRatios; len(r.stageJobs[station]) < len(ratios) {
		return ratios[len(r.stageJobs[station])]
	}
	return 0
}

// joinWeight returns the weight with which a user's next job would join a stage, per service time.
func (r *run) joinWeight(u user) float64 {
	return r.demand[u.visit] * r.Stations[r.station[u.visit]].Rate * r.rate(int(u.chain))
}

func (r *run) join(station int, place int32) {
	u := r.users[station][place]
	r.stageJobs[station] = append(r.stageJobs[station], place)
	r.stagedByVisit[u.visit]++
	r.stagedByChain[u.chain]++
}

func (r *run) leave(station, job int) (place int32) {
	jobs := r.stageJobs[station]
	place = jobs[job]
	jobs[job] = jobs[len(jobs)-1]
	r.stageJobs[station] = jobs[:len(jobs)-1]
	u := r.users[station][place]
	r.stagedByVisit[u.visit]--
	r.stagedByChain[u.chain]--
	return place
}

// updateStages makes Metropolis moves at each stage, and reports whether the problem has any stage.
func (r *run) updateStages() (found bool) {
	for c, users := range r.users {
		st := &r.Stations[c]
		if st.FactorRatios == nil || users == nil {
			continue
		}
		rng := r.stream(-2 - st.ID)
		userCount := float64(len(users))
		// More moves cost time, and leave the stage less correlated with the last draw.
		moves := 8 + 2*len(users) + 4*min(len(st.FactorRatios), int(r.ceiling[c]))
		for range moves {
			jobs := len(r.stageJobs[c])
			if rng.IntN(2) == 0 {
				place := rng.Int32N(int32(len(users)))
				if rng.Float64()*float64(jobs+1) < userCount*r.factorRatio(c)*r.joinWeight(users[place]) {
					r.join(c, place)
				}
			} else if jobs > 0 {
				place := r.leave(c, rng.IntN(jobs))
				if rng.Float64()*userCount*r.factorRatio(c)*r.joinWeight(users[place]) > float64(jobs) {
					r.join(c, place)
				}
			}
		}
		r.work += 40 * float64(moves)
		found = true
	}
	return found
}

// fillStages gives each stage about the jobs that it holds in the mean, and reports whether any has changed.
func (r *run) fillStages() (changed bool) {
	for c, users := range r.users {
		for more := r.Stations[c].FactorRatios != nil; more; {
			best := 0
			most := 0.0
			all := 0.0
			for place, u := range users {
				weight := r.joinWeight(u)
				all += weight
				if weight/float64(r.stagedByVisit[u.visit]+1) > most {
					best = place
					most = weight / float64(r.stagedByVisit[u.visit]+1)
				}
			}
			more = all*r.factorRatio(c) > float64(len(r.stageJobs[c])+1)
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
	jobs := len(r.stageJobs[station])
	for _, u := range r.users[station] {
		t := r.table(int(u.chain))
		y := r.delays[u.chain]
		delayed := 0
		total := 0.0
		t.distribute(t.jobs, y, func(n int, weight float64) {
			total += weight
			if rng.Float64()*total < weight {
				delayed = n
			}
			r.work += 15
		})
		if share := r.demand[u.visit] * r.u[station] / y; share >= 1 {
			jobs += delayed
		} else if delayed > 0 && share > 0 {
			jobs += int(distuv.Binomial{N: float64(delayed), P: share, Src: &r.source}.Rand())
		}
	}
	return jobs
}
