package cards

import (
	"errors"
	"testing"

	"savedcards/gateway"
	"savedcards/internal/input"
	"savedcards/internal/testenv"
)

func TestCardWithNoDateIsValid(t *testing.T) {
	testenv.Equal(t, "validity", ValidityOf(gateway.Expiry{}, june26), Valid)
}

func TestNewExpiryIsFromThisMonthToTwentyYearsOn(t *testing.T) {
	current := gateway.Expiry{Year: 2025, Month: 1}
	for _, tt := range []struct {
		typed, want string
		problem     input.Problem
	}{
		{typed: "06/26", want: "06/26"},
		{typed: "06/46", want: "06/46"},
		{typed: "01/25", want: "01/25"}, // An expired card can be renamed without a new date.
		{"05/26", "01/25", input.ProblemExpiryPast},
		{"07/46", "01/25", input.ProblemExpiryFar},
		{"soon", "01/25", input.ProblemExpiryFormat},
	} {
		got, err := NewExpiry(tt.typed, current, june26)
		var problem input.Problem
		if refusal, ok := errors.AsType[*input.FieldError](err); ok {
			problem, err = refusal.Problem, nil
		}
		testenv.Check(t, err)
		testenv.Equal(t, tt.typed, FormatExpiry(got), tt.want)
		testenv.Equal(t, tt.typed+": problem", problem, tt.problem)
	}
}
