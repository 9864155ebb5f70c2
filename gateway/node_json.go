package gateway

import (
	"encoding/json"
	"errors"
	"slices"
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
	return node{children: w.children()}, nil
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

// children reads an object or an array. It fills each node in place, because returning
// them makes frames so large that every call's goroutine must grow its stack.
func (w *jsonWalker) children() []node {
	first, named := len(w.open), w.take(1) == "{"
	for w.peek() != '}' && w.peek() != ']' {
		i := len(w.open)
		w.open = append(w.open, node{})
		if named {
			w.open[i].name = w.string()
		}
		switch next := w.peek(); next {
		case '{', '[':
			children := w.children() // It may move w.open.
			w.open[i].children, w.open[i].array = children, next == '['
		case '"':
			w.open[i].value = w.string()
		case 'n':
			if w.take(len("null")); named {
				w.open = slices.Delete(w.open, i, i+1)
			}
		default:
			w.open[i].value = w.take(strings.IndexAny(w.rest, ",]} \t\r\n"))
		}
	}
	w.take(1)
	children := append([]node(nil), w.open[first:]...)
	w.open = slices.Delete(w.open, first, len(w.open))
	return children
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
