package model

import (
	"strings"

	"github.com/netopt/netopt/internal/document"
	"github.com/netopt/netopt/internal/limits"
	"github.com/netopt/netopt/internal/units"
)

// These functions make the common kinds of field from a key and the field's place.

func text[T any](key string, get func(*T) *string) field[T] {
	return field[T]{
		key:  key,
		read: func(d *decoder, v document.Value, t *T) { *get(t) = d.text(v, key, key != "id") },
		write: func(e *encoder, t *T) {
			if *get(t) != "" {
				e.key(key).text(*get(t))
			}
		},
	}
}

func names[T any](key string, get func(*T) *[]string) field[T] {
	return field[T]{
		key: key,
		read: func(d *decoder, v document.Value, t *T) {
			d.names = d.names[:0]
			for _, item := range d.list(v, key) {
				d.names = append(d.names, d.text(item, key, true))
			}
			*get(t) = append([]string(nil), d.names...)
		},
		write: func(e *encoder, t *T) {
			if len(*get(t)) > 0 {
				e.key(key).open('[')
				for _, name := range *get(t) {
					e.next().text(name)
				}
				e.close(']')
			}
		},
	}
}

func truth[T any](key string, get func(*T) *bool) field[T] {
	return field[T]{
		key: key,
		read: func(d *decoder, v document.Value, t *T) {
			switch word := d.text(v, key, false); strings.ToLower(word) {
			case "true", "yes":
				*get(t) = true
			case "false", "no":
			default:
				d.fail(v, "%s must be true or false, got %q", key, word)
			}
		},
		write: func(e *encoder, t *T) {
			if *get(t) {
				e.key(key).raw("true")
			}
		},
	}
}

func quantity[T any](key string, kind units.Kind, get func(*T) *float64) field[T] {
	return field[T]{
		key:  key,
		read: func(d *decoder, v document.Value, t *T) { *get(t) = d.number(v, key, kind) },
		write: func(e *encoder, t *T) {
			if *get(t) != 0 {
				e.key(key).number(*get(t), kind)
			}
		},
	}
}

// positive is a quantity whose zero means "left out" in Go, so a file may not say 0.
func positive[T any](key string, kind units.Kind, get func(*T) *float64) field[T] {
	f := quantity(key, kind, get)
	f.read = func(d *decoder, v document.Value, t *T) {
		*get(t) = d.number(v, key, kind)
		if *get(t) == 0 {
			d.fail(v, "%s must be above 0, or left out", key)
		}
	}
	return f
}

// share is a positive number that may be written as a percentage.
func share[T any](key string, get func(*T) *float64) field[T] {
	f := positive(key, units.Number, get)
	plain := f.read
	f.read = func(d *decoder, v document.Value, t *T) {
		if v.Kind() == document.Scalar {
			if x, ok := units.ParsePercent(v.Text()); ok && x > 0 {
				*get(t) = x
				return
			}
		}
		plain(d, v, t)
	}
	return f
}

func optional[T any](key string, get func(*T) **float64) field[T] {
	return field[T]{
		key:  key,
		read: func(d *decoder, v document.Value, t *T) { *get(t) = new(d.number(v, key, units.Number)) },
		write: func(e *encoder, t *T) {
			if *get(t) != nil {
				e.key(key).number(**get(t), units.Number)
			}
		},
	}
}

func whole[T any](key string, get func(*T) *int) field[T] {
	return field[T]{
		key:  key,
		read: func(d *decoder, v document.Value, t *T) { *get(t) = d.whole(v, key) },
		write: func(e *encoder, t *T) {
			if *get(t) != 0 {
				e.key(key).number(float64(*get(t)), units.Number)
			}
		},
	}
}

func nested[T, U any](key string, fields []field[U], get func(*T) *U, empty func(*U) bool) field[T] {
	return field[T]{
		key:  key,
		read: func(d *decoder, v document.Value, t *T) { readObject(d, v, key, fields, get(t)) },
		write: func(e *encoder, t *T) {
			if !empty(get(t)) {
				writeObject(e.key(key), fields, get(t))
			}
		},
	}
}

// part is one of the network's three lists.
func part[U any](key string, fields []field[U], get func(*Network) *[]U) field[Network] {
	return field[Network]{
		key: key,
		read: func(d *decoder, v document.Value, n *Network) {
			var items []document.Value
			if v.Kind() == document.List {
				if cause := limits.Items(key, v.Len()); cause != "" {
					d.fail(v, "%s", cause)
					return
				}
			}
			for _, item := range d.list(v, key) {
				items = append(items, item)
			}
			if len(items) == 0 {
				return
			}
			d.items[key] = items
			*get(n) = make([]U, len(items))
			for i, item := range items {
				d.part = key
				d.index = i
				d.item = item
				readObject(d, item, "each of "+key, fields, &(*get(n))[i])
				if len(d.mistakes) >= limits.Mistakes {
					break
				}
			}
			d.part = ""
			d.index = 0
		},
		write: func(e *encoder, n *Network) { writeList(e, key, fields, *get(n)) },
	}
}
