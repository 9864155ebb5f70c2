package cards

import (
	"unicode/utf8"

	"savedcards/internal/input"
)

// maxNickname is in characters.
const maxNickname = 40

// ParseNickname cleans a nickname as it was typed.
func ParseNickname(text string) (string, error) {
	text = input.Tidy(text)
	switch {
	case input.LikeCardNumber(text):
		return "", &input.FieldError{Field: "nickname", Problem: input.ProblemNicknameNumber}
	case utf8.RuneCountInString(text) > maxNickname:
		return "", &input.FieldError{Field: "nickname", Problem: input.ProblemNicknameLong}
	}
	return text, nil
}
