package gateway

import (
	"encoding/json"
	"errors"
	"strings"
)

// parseJSON reads a JSON object. Numbers keep their spelling, so that a numeric
// customer id never passes through a float, and null members are left out.
func parseJSON(body []byte) (node, error) {
	w := jsonWalker{rest: string(body)}
	if !json.Valid(body) || w.peek() != '{' {
		return node{}, errors.New("not a whole JSON object")
	}
	root, _ := w.value()
	return root, nil
}

// A jsonWalker cuts a document that encoding/json has found valid into nodes.
// Their strings are slices of the document, so a list costs one allocation for
// each binding rather than several for each field.
type jsonWalker struct{ rest string }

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
	const usualMembers = 8
	var n node
	for w.take(1); w.peek() != '}'; {
		if n.children == nil {
			n.children = make([]node, 0, usualMembers)
		}
		name := w.string()
		if member, ok := w.value(); ok {
			member.name = name
			n.children = append(n.children, member)
		}
	}
	w.take(1)
	return n
}

func (w *jsonWalker) array() node {
	n := node{array: true}
	for w.take(1); w.peek() != ']'; {
		item, _ := w.value()
		n.children = append(n.children, item)
	}
	w.take(1)
	return n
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
