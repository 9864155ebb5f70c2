package transcript

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"html"
	"io"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// blank stands for a text that is left out.
const blank = "***"

// Body is the content of a request or a reply: JSON, XML or a form.
type Body string

// Field is one value of a body. Its names have no XML prefix.
type Field struct {
	// Parent names the object, list or element that holds it.
	Parent, Name, Value string
}

// Is reports whether the field has one of the names, in any case.
func (f Field) Is(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(f.Name, name) })
}

// A rewriter decides what becomes of each name and value of a body.
type rewriter interface {
	name(string) string
	value(Field) string
}

type fieldList []Field

func (*fieldList) name(name string) string { return name }

func (l *fieldList) value(f Field) string {
	*l = append(*l, f)
	return f.Value
}

// Fields returns the body's values, in order.
func (b Body) Fields() []Field {
	var fields fieldList
	b.rewrite(&fields)
	return fields
}

var webPage = regexp.MustCompile(`(?i)<html|<!doctype html`)

// rewrite returns the body in the same shape. Nothing is kept of one that cannot be parsed.
func (b Body) rewrite(with rewriter) Body {
	text := strings.TrimSpace(string(b))
	var out strings.Builder
	switch {
	case text == "":
	case json.Valid([]byte(text)):
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		rewriteJSON(&out, decoder, Field{}, with)
	case strings.HasPrefix(text, "userName="):
		rewriteForm(&out, text, with)
	case webPage.MatchString(text[:min(len(text), 512)]):
		return "<html>" + blank + "</html>"
	case !strings.HasPrefix(text, "<") || rewriteXML(&out, text, with) != nil:
		return blank
	}
	return Body(out.String())
}

func rewriteForm(out *strings.Builder, form string, with rewriter) {
	for pair := range strings.SplitSeq(form, "&") {
		name, escaped, _ := strings.Cut(pair, "=")
		value, _ := url.QueryUnescape(escaped) // A bad escape leaves nothing.
		if out.Len() > 0 {
			out.WriteString("&")
		}
		value = url.QueryEscape(with.value(Field{Name: name, Value: value}))
		out.WriteString(with.name(name) + "=" + strings.ReplaceAll(value, "%2A", "*"))
	}
}

// rewriteJSON copies the next value, which belongs to field. The text is known to be valid.
func rewriteJSON(out *strings.Builder, decoder *json.Decoder, field Field, with rewriter) {
	token, _ := decoder.Token()
	literal := func(text, otherwise string) {
		field.Value = text
		if text = with.value(field); !json.Valid([]byte(text)) {
			text = otherwise
		}
		out.WriteString(text)
	}
	switch token := token.(type) {
	case string:
		field.Value = token
		out.WriteString(quote(with.value(field)))
	case json.Number:
		literal(token.String(), "0")
	case bool:
		literal(strconv.FormatBool(token), "false")
	case json.Delim:
		out.WriteString(token.String())
		for separator := ""; decoder.More(); separator = "," {
			out.WriteString(separator)
			member := field
			if token == '{' {
				key, _ := decoder.Token()
				member = Field{Parent: field.Name, Name: key.(string)}
				out.WriteString(quote(with.name(member.Name)) + ":")
			}
			rewriteJSON(out, decoder, member, with)
		}
		end, _ := decoder.Token()
		out.WriteString(end.(json.Delim).String())
	default:
		out.WriteString("null")
	}
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // A string always marshals.
	return string(quoted)
}

// rewriteXML drops comments and declarations, and the space between elements.
func rewriteXML(out *strings.Builder, text string, with rewriter) error {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // It is UTF-8 by now.
	qualified := func(n xml.Name) string {
		if n.Space == "" {
			return with.name(n.Local)
		}
		return with.name(n.Space) + ":" + with.name(n.Local)
	}
	open := []Field{{}}
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && len(open) == 1 {
			return nil
		}
		if _, ends := token.(xml.EndElement); err != nil || ends && len(open) == 1 {
			return cmp.Or(err, errors.New("an end tag with no start"))
		}
		element := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			open = append(open, Field{Parent: element.Name, Name: token.Name.Local})
			out.WriteString("<" + qualified(token.Name))
			for _, attr := range token.Attr {
				field := Field{Parent: token.Name.Local, Name: attr.Name.Local, Value: attr.Value}
				if attr.Name.Space == "xmlns" {
					field.Name = "xmlns"
				}
				out.WriteString(" " + qualified(attr.Name) + `="` + html.EscapeString(with.value(field)) + `"`)
			}
			out.WriteString(">")
		case xml.EndElement:
			open = open[:len(open)-1]
			out.WriteString("</" + qualified(token.Name) + ">")
		case xml.CharData:
			if element.Value = string(token); strings.TrimSpace(element.Value) != "" {
				out.WriteString(html.EscapeString(with.value(element)))
			}
		}
	}
}
