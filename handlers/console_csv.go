package handlers

import (
	"encoding/csv"
	"io"
	"iter"
	"net/http"
	"regexp"
	"strings"
	"time"

	"savedcards/internal/audit"
)

// patientWriter extends the write deadline at each write, so that a long download does not time out while it makes progress.
type patientWriter struct{ http.ResponseWriter }

func (w patientWriter) Write(p []byte) (int, error) {
	// A writer without deadlines has none to extend.
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(time.Minute))
	return w.ResponseWriter.Write(p)
}

func writeCSV(w io.Writer, separator rune, zone *time.Location, entries iter.Seq2[audit.Entry, error]) error {
	// Without the byte-order mark, Excel reads UTF-8 as the local code page.
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.Comma, out.UseCRLF = separator, true
	if err := out.Write([]string{
		"time (" + zone.String() + ")", "actor", "person", "address", "action", "outcome",
		"client_id", "binding_id", "card", "detail", "request_id",
	}); err != nil {
		return err
	}
	for e, err := range entries {
		if err != nil {
			return err
		}
		if err := out.Write([]string{
			e.Time.In(zone).Format(time.DateTime), string(e.Actor.Kind), cell(e.Actor.Name), cell(e.Actor.Address), string(e.Action),
			string(e.Outcome), cell(e.Customer), cell(e.Binding), e.Card, cell(e.Detail), e.Actor.Request,
		}); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

var (
	// formulaStart matches the start of a formula, also after a separator: a spreadsheet
	// that expects the other separator would start a cell there.
	formulaStart = regexp.MustCompile(`(^|[,;\t\r\n])([\s"]*[=+\-@＝＋－＠])`)
	// fragileNumber is an id from which a spreadsheet would drop digits.
	fragileNumber = regexp.MustCompile(`^(0\d+|\d{12,}|\d+[eE]\d+)$`)
)

// cell escapes a value, so that a spreadsheet neither runs it as a formula nor rounds it as a number.
func cell[T ~string](value T) string {
	text := string(value)
	switch {
	case text == "":
		return ""
	case text[0] == '\t', text[0] == '\r', text[0] <= '9' && fragileNumber.MatchString(text):
		text = "'" + text
	}
	if !strings.ContainsAny(text, "=+-@＝＋－＠") {
		return text
	}
	return formulaStart.ReplaceAllString(text, "$1'$2")
}
