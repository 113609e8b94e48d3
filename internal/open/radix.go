package open

import "slices"

// A key is a chain with the bits of its β, which rise as a positive number does.
type key struct {
	bits  uint64
	chain int32
}

// sortKeys sorts by rising bits, a byte at a time, in time linear in the keys. It uses the room of
// spare, and returns the sorted keys and the room that is left over.
func sortKeys(keys, spare []key) (sorted, left []key) {
	spare = slices.Grow(spare[:0], len(keys))[:len(keys)]
	for shift := 0; shift < 64; shift += 8 {
		var next [256]int32
		for _, k := range keys {
			next[byte(k.bits>>shift)]++
		}
		start := int32(0)
		for digit, count := range &next {
			next[digit] = start
			start += count
		}
		for _, k := range keys {
			digit := byte(k.bits >> shift)
			spare[next[digit]] = k
			next[digit]++
		}
		keys, spare = spare, keys
	}
	return keys, spare
}
