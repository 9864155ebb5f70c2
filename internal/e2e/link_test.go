package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

func TestPreviewsAndPrefetchesSpendNothing(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	link := "/enter?token=" + s.token("a", jwt.MapClaims{"name": "Anna"})
	var button *page
	for _, header := range [][2]string{
		{"User-Agent", "TelegramBot (like TwitterBot)"}, {"User-Agent", "WhatsApp/2.23.20.0"}, {"User-Agent", "Slackbot-LinkExpanding 1.0"},
		{"User-Agent", "facebookexternalhit/1.1"}, {"User-Agent", "Mozilla/5.0 (compatible; vkShare; +http://vk.com/dev/Share)"},
		{"Sec-Purpose", "prefetch;prerender"}, {"X-Sec-Purpose", "prefetch"}, {"Sec-Fetch-Dest", "image"},
	} {
		button = s.visitor().with(header[0], header[1]).get(link).want(200, "Show my cards")
		lacks(t, button.text("body"), "1111", "Anna")
		equal(t, header[1]+": cookies", button.header.Values("Set-Cookie"), nil)
	}
	equal(t, "after the button", button.submit("/enter", nil).cards(), []string{id})

	turbo := s.visitor().with("Sec-Fetch-Dest", "empty").with("Sec-Fetch-Mode", "cors")
	equal(t, "a link that a script follows", turbo.get("/enter?token="+s.token("a")).cards(), []string{id})
}

func TestConfirmLinkWaitsForItsButton(t *testing.T) {
	t.Parallel()
	s := start(t)
	id := s.card("a", visa, "C")
	var reply struct{ URL string }
	s.api().link(`{"client_id": "a", "confirm": true, "locale": "ru"}`).want(200).decode(&reply)
	s.visitor().get(reply.URL).want(200, "Показать мои карты")
	s.api().link(`{"client_id": "a", "confirm": "yes"}`).want(400, "confirm")

	printed, _ := s.run("link", "a", "--confirm")
	for _, link := range []string{reply.URL, strings.TrimSpace(printed)} {
		equal(t, "cards", s.visitor().get(link).submit("/enter", nil).cards(), []string{id})
		s.visitor().get(link).submit("/enter", nil).want(401)
	}
}

func TestSpentLinkLeadsItsOwnerToTheList(t *testing.T) {
	t.Parallel()
	s := start(t)
	id, link := s.card("a", visa, "C"), "/enter?token="+s.token("a")
	owner := s.visitor().get(link).v
	equal(t, "again", owner.get(link).cards(), []string{id})
	s.pass(10 * time.Minute)
	equal(t, "once it has expired", owner.get(link).cards(), []string{id})
	s.enter("b").v.get(link).want(401)
	owner.get("/enter?token=x").want(401)
}

func TestLinksAsShopsReallyMakeThem(t *testing.T) {
	t.Parallel()
	for _, prefix := range []string{"", "/wallet"} {
		s := start(t, settings{"PUBLIC_URL": prefix, "TRUSTED_PROXIES": "127.0.0.1, 10.0.0.0/8"})
		s.visitor().get("//enter?token="+s.token("a")).want(200, "Saved cards")
		s.visitor().get("//embed.js").want(200)
		for _, method := range []jwt.SigningMethod{jwt.SigningMethodHS384, jwt.SigningMethodHS512} {
			claims := jwt.MapClaims{"sub": "a", "aud": "savedcards", "exp": s.now().Add(time.Minute).Unix(), "jti": method.Alg()}
			token, err := jwt.NewWithClaims(method, claims).SignedString([]byte(handoffSecret))
			check(t, err)
			s.visitor().get("/enter?token=" + token).want(200)
		}
		for forwarded, want := range map[string]string{
			"203.0.113.7:51234": "203.0.113.7", "[2001:db8::7]:443": "2001:db8::7", "192.0.2.1, 203.0.113.7:1, 10.0.0.2:80": "203.0.113.7", "unknown": "127.0.0.1",
		} {
			s.visitor().with("X-Forwarded-For", forwarded).get("/enter?token=" + s.token("a"))
			equal(t, forwarded, s.column(`SELECT address FROM audit ORDER BY id DESC LIMIT 1`), []string{want})
		}
	}
}

func TestRefusedLinkOfASignedInCustomerIsLogged(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.enter("a").v.get("/enter?token=" + s.token("a", jwt.MapClaims{"client_ids": []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}})).want(200)
	contains(t, s.logs.String(), "token refused: client_ids")
}
