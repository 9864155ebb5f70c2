package gateway

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
)

const maxXMLDepth = 64

// parseXML reads a document's root element, dropping namespaces and turning
// attributes into children.
func parseXML(body []byte) (node, error) {
	d := xml.NewDecoder(bytes.NewReader(body))
	// The body is UTF-8 by now, whatever its declaration says.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := d.Token()
		if err != nil {
			return node{}, err
		}
		if start, ok := token.(xml.StartElement); ok {
			return readElement(d, start, maxXMLDepth)
		}
	}
}

func readElement(d *xml.Decoder, start xml.StartElement, depthLeft int) (node, error) {
	if depthLeft == 0 {
		return node{}, errors.New("elements nested too deeply")
	}
	n := node{name: start.Name.Local, children: attributeNodes(start.Attr)}
	var text []byte
	for {
		token, err := d.Token()
		if err != nil {
			return node{}, err
		}
		switch t := token.(type) {
		case xml.CharData:
			text = append(text, t...)
		case xml.StartElement:
			child, err := readElement(d, t, depthLeft-1)
			if err != nil {
				return node{}, err
			}
			n.children = append(n.children, child)
		case xml.EndElement:
			n.value = string(text)
			return n, nil
		}
	}
}

func attributeNodes(attributes []xml.Attr) []node {
	const schemaInstance = "http://www.w3.org/2001/XMLSchema-instance" // xsi:nil, xsi:type
	nodes := make([]node, 0, len(attributes))
	for _, a := range attributes {
		if a.Name.Space != "xmlns" && a.Name.Local != "xmlns" && a.Name.Space != schemaInstance {
			nodes = append(nodes, node{name: a.Name.Local, value: a.Value})
		}
	}
	return nodes
}
