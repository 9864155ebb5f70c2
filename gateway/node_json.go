package gateway

import (
	"encoding/json"
	"errors"
	"strings"
	"sync"
)

// parseJSON reads a JSON object. Numbers keep their spelling, so that a numeric
// customer id never passes through a float, and null members are left out.
func parseJSON(body []byte) (node, error) {
	w, _ := walkers.Get().(*jsonWalker)
	defer walkers.Put(w)
	w.rest = string(body)
	if !json.Valid(body) || w.peek() != '{' {
		return node{}, errors.New("not a whole JSON object")
	}
	root, _ := w.value()
	return root, nil
}

// A jsonWalker cuts a document that encoding/json has found valid into nodes.
// Their strings are slices of the document, so a list costs one allocation for
// each binding rather than several for each field.
type jsonWalker struct {
	rest string
	// open holds the children of the values being read, so that each value's
	// own slice is made once and to size.
	open []node
}

var walkers = sync.Pool{New: func() any { return new(jsonWalker) }}

// close ends an object or array whose children start at open[first].
func (w *jsonWalker) close(first int) []node {
	w.take(1)
	children := append([]node(nil), w.open[first:]...)
	clear(w.open[first:])
	w.open = w.open[:first]
	return children
}

// peek skips to the next token and returns its first byte. In a valid document
// commas and colons say nothing that the order of tokens does not.
func (w *jsonWalker) peek() byte {
	for {
		switch c := w.rest[0]; c {
		case ' ', '\t', '\r', '\n', ',', ':':
			w.rest = w.rest[1:]
		default:
			return c
		}
	}
}

func (w *jsonWalker) take(n int) string {
	token := w.rest[:n]
	w.rest = w.rest[n:]
	return token
}

// value reads the next value, and reports false for null.
func (w *jsonWalker) value() (node, bool) {
	switch w.peek() {
	case '{':
		return w.object(), true
	case '[':
		return w.array(), true
	case '"':
		return node{value: w.string()}, true
	case 'n':
		w.take(len("null"))
		return node{}, false
	}
	return node{value: w.take(strings.IndexAny(w.rest, ",]} \t\r\n"))}, true
}

func (w *jsonWalker) object() node {
	first := len(w.open)
	for w.take(1); w.peek() != '}'; {
		name := w.string()
		if member, ok := w.value(); ok {
			member.name = name
			w.open = append(w.open, member)
		}
	}
	return node{children: w.close(first)}
}

func (w *jsonWalker) array() node {
	first := len(w.open)
	for w.take(1); w.peek() != ']'; {
		item, _ := w.value()
		w.open = append(w.open, item)
	}
	return node{array: true, children: w.close(first)}
}

func (w *jsonWalker) string() string {
	end, escaped := 1, false
	for ; w.rest[end] != '"'; end++ {
		if w.rest[end] == '\\' {
			escaped = true
			end++
		}
	}
	quoted := w.take(end + 1)
	if !escaped {
		return quoted[1:end]
	}
	var s string
	_ = json.Unmarshal([]byte(quoted), &s) // known to be valid
	return s
}
