package input

import (
	"errors"
	"testing"
)

func TestFieldErrorNamesItsFieldAndCause(t *testing.T) {
	cause := errors.New("want at most ten")
	for want, err := range map[string]error{
		"field expiry: expiry_past":    &FieldError{Field: "expiry", Problem: ProblemExpiryPast},
		"field uses: want at most ten": &FieldError{Field: "uses", Cause: cause},
	} {
		if err.Error() != want {
			t.Errorf("got %q, want %q", err, want)
		}
	}
	if !errors.Is(&FieldError{Cause: cause}, cause) {
		t.Error("the cause is not wrapped")
	}
}

func TestTwelveDigitsOfAnyScriptAreLikeACardNumber(t *testing.T) {
	for text, want := range map[string]bool{"1-2-3-4-5-6-7-8-9-0-1": false, "٤٢٧٦ ٠١٠٠ 1234": true, "Salary": false} {
		if got := LikeCardNumber(text); got != want {
			t.Errorf("%q gives %t", text, got)
		}
	}
}
