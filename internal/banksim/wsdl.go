package banksim

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"net/url"
	"slices"
	"strconv"
)

// A shape is what the service's WSDL allows of an element.
// Its attributes and children are all unqualified.
type shape struct {
	name          string
	attrs         []string
	requiredAttrs []string
	children      []shape // in this order; an element with none holds a value
	required      bool
	repeated      bool
}

var soapOperations = map[Method]shape{
	GetBindings: operation("getBindings", shape{
		name:          "request",
		attrs:         []string{"clientId", "bindingCategoryType", "bindingId", "language"},
		requiredAttrs: []string{"showExpired"},
	}),
	GetBindingsByCardOrID: operation("getBindingsByCardOrId", shape{
		name:          "request",
		attrs:         []string{"pan", "bindingId", "language"},
		requiredAttrs: []string{"showExpired"},
	}),
	UnbindCard: operation("unBindCard", shape{name: "bindingId"}),
	BindCard:   operation("bindCard", shape{name: "bindingId"}),
	ExtendBinding: operation("extendBinding", shape{
		name:  "request",
		attrs: []string{"bindingId", "newExpiry", "language"},
	}),
	GetOrderStatus: operation("getOrderStatusExtended", shape{
		name:     "order",
		attrs:    []string{"orderId", "language"},
		children: []shape{{name: "merchantOrderNumber"}},
	}),
	Register: operation("registerOrder", shape{
		name:  "order",
		attrs: []string{"merchantOrderNumber", "amount", "currency", "description", "language"},
		children: []shape{
			{name: "returnUrl"},
			{name: "failUrl"},
			{name: "clientId"},
			{name: "features", children: []shape{{name: "feature", repeated: true}}},
		},
	}),
}

func operation(name string, part shape) shape {
	part.required = true
	return shape{name: name, children: []shape{part}}
}

// formNames holds the names that the form protocol spells differently.
var formNames = map[string]string{
	"bindingCategoryType": "bindingType",
	"merchantOrderNumber": "orderNumber",
	"feature":             "features",
}

func formName(name string) string { return cmp.Or(formNames[name], name) }

// read checks e against s and copies its values to params.
func (s shape) read(e element, params url.Values) error {
	if err := s.readAttrs(e, params); err != nil {
		return err
	}
	if s.children == nil && s.attrs == nil {
		params.Add(formName(s.name), e.Text)
	}
	return s.readChildren(e, params)
}

func (s shape) readAttrs(e element, params url.Values) error {
	for _, a := range e.Attrs {
		name := a.Name.Local
		switch {
		case a.Name.Space == "xmlns" || name == "xmlns":
		case a.Name.Space != "" || !slices.Contains(s.attrs, name) && !slices.Contains(s.requiredAttrs, name):
			return fmt.Errorf("unexpected attribute %s of %s", qualified(a.Name), s.name)
		case name == "showExpired":
			if !slices.Contains([]string{"true", "false", "1", "0"}, a.Value) {
				return fmt.Errorf("%s is not an xs:boolean", name)
			}
			params.Set(name, strconv.FormatBool(a.Value == "true" || a.Value == "1"))
		default:
			params.Set(formName(name), a.Value)
		}
	}
	for _, name := range s.requiredAttrs {
		if e.attr(name) == "" {
			return fmt.Errorf("%s lacks the attribute %s", s.name, name)
		}
	}
	return nil
}

func (s shape) readChildren(e element, params url.Values) error {
	rest := e.Children
	for _, want := range s.children {
		seen := false
		for len(rest) > 0 && rest[0].XMLName == (xml.Name{Local: want.name}) && (!seen || want.repeated) {
			if err := want.read(rest[0], params); err != nil {
				return err
			}
			rest, seen = rest[1:], true
		}
		if want.required && !seen {
			return fmt.Errorf("%s must start with an unqualified %s", s.name, want.name)
		}
	}
	if len(rest) > 0 {
		return fmt.Errorf("unexpected element %s in %s", qualified(rest[0].XMLName), s.name)
	}
	return nil
}

// element is any XML element. Unlike a tagged struct it keeps the namespaces,
// the order and the surplus that a strict server objects to.
type element struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Children []element  `xml:",any"`
	Text     string     `xml:",chardata"`
}

// child returns the first child of that name, or the zero element.
func (e element) child(space, local string) element {
	for _, c := range e.Children {
		if c.XMLName == (xml.Name{Space: space, Local: local}) {
			return c
		}
	}
	return element{}
}

// attr returns the value of an unqualified attribute, or "".
func (e element) attr(name string) string {
	for _, a := range e.Attrs {
		if a.Name == (xml.Name{Local: name}) {
			return a.Value
		}
	}
	return ""
}

func qualified(name xml.Name) string { return "{" + name.Space + "}" + name.Local }
