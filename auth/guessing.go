package auth

import (
	"cmp"
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/ccojocar/zxcvbn-go/data"
)

// A cost is the decimal logarithm of a number of guesses, so the costs of a password's pieces add up.
type cost float64

const (
	minimumCost cost = 8
	letterCost  cost = 1
	symbolCost  cost = 1.5
	repeatCost  cost = 0.5
	runCost     cost = 2
	yearCost    cost = 2
	dateCost    cost = 4
	noPattern   cost = math.MaxFloat32
	// shortestPattern is the length below which a piece is a word or a run by chance.
	shortestPattern = 3
	// enoughToJudge bounds the work, which grows with the cube of the length.
	enoughToJudge = 64
)

// isCommon reports whether a password is little more than well-known words, the login, dates, keyboard rows and repeats.
func isCommon(password, login string) (bool, error) {
	keys := []rune(asKeys(string(normalPassword(password))))
	keys = keys[:min(len(keys), enoughToJudge)]
	pressedOnce := slices.Compact(slices.Clone(keys)) // 111222333 is hardly better than 123.
	words, err := wordsIn(string(keys)+" "+string(pressedOnce), login)
	if err != nil {
		return false, err
	}
	return min(costOf(keys, words), costOf(pressedOnce, words)+letterCost) < minimumCost, nil
}

// costOf finds the cheapest way to split a text into patterns and single characters, as zxcvbn does.
func costOf(keys []rune, words map[string]cost) cost {
	cheapest := make([]cost, len(keys)+1) // The cost of each prefix, by its length.
	for end := 1; end <= len(keys); end++ {
		cheapest[end] = cheapest[end-1] + characterCost(keys[end-1])
		earlier := string(keys[:end-1])
		for start := range end - shortestPattern + 1 {
			cheapest[end] = min(cheapest[end], cheapest[start]+patternCost(string(keys[start:end]), earlier, words))
		}
	}
	return cheapest[len(keys)]
}

func characterCost(r rune) cost {
	if unicode.IsLetter(r) || unicode.IsDigit(r) {
		return letterCost
	}
	return symbolCost
}

// runs are the alphabets, the keyboard's rows and columns, and ways of counting.
var runs = asKeys(`abcdefghijklmnopqrstuvwxyz абвгдеёжзийклмнопрстуфхцчшщъыьэюя абвгдежзиклмнопрст 01234567890-= ~!@#$%^&*()_+
	qwertyuiop[]asdfghjkl;'zxcvbnm,./ 1qaz2wsx3edc4rfv5tgb6yhn7ujm8ik,9ol.0p;/ qazwsxedcrfvtgbyhnujmik,ol.p;/
	1q2w3e4r5t6y7u8i9o0p 1a2s3d4f5g6h7j8k9l 1z2x3c4v5b6n7m zaq1xsw2cde3vfr4 1a2b3c4d5e6f7g8h 147258369 741852963 789456123
	135792468024 246810121416 102030405060708090 1011121314151617181920`)

var datePattern = regexp.MustCompile(`^([0-3]\d[./-]?[0-3]\d[./-]?)?(?:19|20)\d\d$`)

// patternCost takes the text before the piece's last character, since a repeat may overlap what it repeats, as in ababab.
func patternCost(piece, earlier string, words map[string]cost) cost {
	backwards := []rune(piece)
	slices.Reverse(backwards)
	wordCost, isWord := words[withoutLookalikes(piece)]
	switch date := datePattern.FindStringSubmatch(piece); {
	case strings.Contains(earlier, piece):
		return repeatCost
	case strings.Contains(runs, piece), strings.Contains(runs, string(backwards)):
		return runCost
	case date != nil && date[1] == "":
		return yearCost
	case date != nil:
		return dateCost
	case isWord:
		return wordCost
	}
	return noPattern
}

// wordsIn returns the well-known words that a text contains, with their costs.
func wordsIn(text, login string) (map[string]cost, error) {
	known, err := wordLists()
	own := strings.FieldsFunc(asKeys(login), func(r rune) bool { return strings.ContainsRune("._@+-", r) })
	text = withoutLookalikes(text)
	found := map[string]cost{}
	for _, list := range append([]wordList{newWordList(append(own, asKeys(login), "savedcards", "support"))}, known...) {
		guesses := 10 // Even the first word is no cheaper than a letter.
		for word := range strings.SplitSeq(string(list), "\n") {
			if strings.Contains(text, word) {
				found[word] = min(cost(math.Log10(float64(guesses))), cmp.Or(found[word], noPattern))
			}
			guesses++
		}
	}
	return found, err
}

// A wordList has one word a line, the likeliest first. As one string it takes a fraction of a map's memory.
type wordList string

func newWordList(words []string) wordList {
	return wordList(withoutLookalikes(strings.Join(words, "\n")))
}

// wordLists reads the lists when a password is first set, so that no other command pays for them. The English ones are zxcvbn's.
var wordLists = sync.OnceValues(func() ([]wordList, error) {
	lists := []wordList{newWordList(strings.Fields(asKeys(russianWords))), newWordList(strings.Fields(transliterate(russianWords)))}
	for _, name := range []string{"Passwords", "English", "FemaleNames", "MaleNames", "Surnames"} {
		var file struct{ List []string }
		content, err := data.Asset("data/" + name + ".json")
		if err == nil {
			err = json.Unmarshal(content, &file)
		}
		if err != nil {
			return nil, err
		}
		lists = append(lists, newWordList(file.List))
	}
	return lists, nil
})

// withoutLookalikes makes p@ssw0rd and password the same.
var withoutLookalikes = strings.NewReplacer("@", "a", "4", "a", "3", "e", "!", "i", "1", "i", "l", "i", "0", "o", "$", "s", "5", "s", "7", "t").Replace

// asKeys spells a text by the keys that type it: in lower case, and with a Russian letter as its key's Latin one.
func asKeys(text string) string {
	const latin = "qwertyuiop[]asdfghjkl;'zxcvbnm,.t" // ё counts as е.
	russian := []rune("йцукенгшщзхъфывапролджэячсмитьбюё")
	return strings.Map(func(r rune) rune {
		if i := slices.Index(russian, r); i >= 0 {
			return rune(latin[i])
		}
		return r
	}, strings.ToLower(text))
}
