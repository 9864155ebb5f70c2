package gateway

import (
	"iter"
	"math"
	"strconv"
	"strings"
	"time"
)

// A node is a piece of a reply with the protocol taken away: a JSON member, or
// an XML element or attribute. Banks disagree on whether a value is a string or
// a number, an attribute or an element, one thing or a list of one. In a node
// these read alike, and a value of the wrong shape reads as absent without
// spoiling its neighbours.
type node struct {
	name     string
	value    string
	children []node
	array    bool // the children are the unnamed items of a JSON array
}

// find returns the first child with the given name, in any case.
func (n node) find(name string) (node, bool) {
	for i := range n.children {
		if n.children[i].is(name) {
			return n.children[i], true
		}
	}
	return node{}, false
}

func (n node) is(name string) bool {
	return len(n.name) == len(name) && strings.EqualFold(n.name, name)
}

func (n node) has(name string) bool {
	_, ok := n.find(name)
	return ok
}

// child is like find, with an empty node standing for an absent one.
func (n node) child(name string) node {
	c, _ := n.find(name)
	return c
}

// all yields the members of a list: a JSON array, or a repeated XML element.
func (n node) all(name string) iter.Seq[node] {
	return func(yield func(node) bool) {
		for i, c := range n.children {
			if !c.is(name) {
				continue
			}
			members := n.children[i : i+1]
			if c.array {
				members = c.children
			}
			for _, member := range members {
				if !yield(member) {
					return
				}
			}
		}
	}
}

// verbatim returns a child's value untouched, as the merchant's own
// identifiers must be.
func (n node) verbatim(name string) string { return n.child(name).value }

// text returns a child's value, trimmed, or "" if it is a placeholder.
func (n node) text(name string) string { return meaningful(n.verbatim(name)) }

// prose is text for values that a person may have typed a card number into.
func (n node) prose(name string) string { return MaskCardNumbers(n.text(name)) }

// keyword is text for the members of an open enumeration.
func (n node) keyword(name string) string { return strings.ToUpper(n.prose(name)) }

func meaningful(value string) string {
	switch value = strings.TrimSpace(value); value {
	case "null", "UNKNOWN", "Unknown", "<Unknown>", "Неизвестно", "<Неизвестно>":
		return ""
	}
	return value
}

// integer reads a whole number, even one written as 100.0 or 1.6E12.
func (n node) integer(name string) (int64, bool) {
	text := n.text(name)
	if i, err := strconv.ParseInt(text, 10, 64); err == nil {
		return i, true
	}
	const maxExact = 1 << 53
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || f != math.Trunc(f) || math.Abs(f) > maxExact {
		return 0, false
	}
	return int64(f), true
}

// amount is integer with zero standing for an absent number.
func (n node) amount(name string) int64 {
	i, _ := n.integer(name)
	return i
}

var moscow = time.FixedZone("MSK", 3*60*60)

// time reads epoch milliseconds, or an xs:dateTime, which is Moscow time if it
// names no zone. The result is in UTC, or zero.
func (n node) time(name string) time.Time {
	if ms := n.amount(name); ms > 0 {
		return time.UnixMilli(ms).UTC()
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, err := time.ParseInLocation(layout, n.text(name), moscow); err == nil {
			return t.UTC()
		}
	}
	return time.Time{}
}
