package graph

type entry struct {
	distance float64
	node     int32
}

// A heap is a binary min-heap. A node whose distance falls is pushed again, and
// its old entry skipped when it comes up.
type heap []entry

func (h *heap) push(e entry) {
	*h = append(*h, e)
	s := *h
	i := len(*h) - 1
	for ; i > 0 && s[(i-1)/2].distance > e.distance; i = (i - 1) / 2 {
		s[i] = s[(i-1)/2]
	}
	s[i] = e
}

func (h *heap) pop() entry {
	s := *h
	top := s[0]
	last := s[len(s)-1]
	n := len(s) - 1
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		step := 0
		if s[child+1].distance < s[child].distance { // s[n] is still there, and is last
			step = 1
		}
		child += step
		if s[child].distance >= last.distance {
			break
		}
		s[i] = s[child]
		i = child
	}
	s[i] = last
	*h = s[:n]
	return top
}
