package auth

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func wantCommon(t *testing.T, want bool, passwords ...string) {
	t.Helper()
	for _, password := range passwords {
		if got, err := isCommon(password, "olga.petrenko"); got != want || err != nil {
			t.Errorf("%q: common is %t, %v", password, got, err)
		}
	}
}

func TestCommonPasswords(t *testing.T) {
	wantCommon(t, true,
		"password1234", "P@ssw0rd1234", " QWERTY123456", "1qaz2wsx3edc", "aaaaaaaaaaaa", "0987654321zyx", "Summer15.06.1987", "Jennifer2026!",
		"йцукен123456", "Пароль123456", "ghbdtnghbdtn", "приветпривет", "privetnatasha", "ятебялюблю123", "Gfhjkm2026!!", "ktcybrktcybr",
		"111222333444", "aabbccddeeff", "102030405060", "741852963000", "Котёнок12345",
		"olga.petrenko1", "petrenko_olga", "savedcards123", strings.Repeat("ab", maxPassword/2))
	wantCommon(t, false, "correct horse battery", "зелёный чайник летит", "K7#vq2Lx!m9T", "long-enough-password", "739184620583")
}

func TestRandomPasswordsPassUnlessTheyAreOneShortPieceRepeated(t *testing.T) {
	const alphabet = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789абвгдежзик!#%"
	random, letters := rand.New(rand.NewPCG(1, 2)), []rune(alphabet)
	for range 5 {
		password := make([]rune, MinPassword)
		for i := range password {
			password[i] = letters[random.IntN(len(letters))]
		}
		wantCommon(t, false, string(password))
		wantCommon(t, true, strings.Repeat(string(password[:1+random.IntN(5)]), MinPassword))
	}
}

func TestLoginLength(t *testing.T) {
	for length, want := range map[int]bool{0: false, 1: true, maxLogin: true, maxLogin + 1: false} {
		if _, err := ParseLogin(strings.Repeat("я", length)); (err == nil) != want {
			t.Errorf("%d letters: %v", length, err)
		}
	}
}
