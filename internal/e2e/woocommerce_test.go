package e2e

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"savedcards/internal/testenv"
)

const (
	wooSite       = "https://shop.example"
	wooFormerSite = "http://shop.example"
)

// wooShop is what testdata/woocommerce.php knows.
type wooShop struct {
	Emails                         map[int][]string
	Sites                          []string
	HandoffSecrets, WebhookSecrets string
	Environment                    string
}

// serve runs the plugin's PHP, and returns a client for it and its folder.
func (shop wooShop) serve(t *testing.T) (v *visitor, dir string) {
	known, err := json.Marshal(shop)
	check(t, err)
	files := map[string]string{"shop.json": string(known)}
	const plugin = "../../contrib/woocommerce/savedcards/includes/"
	for _, path := range []string{"testdata/woocommerce.php", plugin + "ids.php", plugin + "messages.php", plugin + "signatures.php"} {
		text, err := os.ReadFile(path)
		check(t, err)
		files[filepath.Base(path)] = string(text)
	}
	address := testenv.FreeAddress(t)
	dir = runShop(t, address, nil, files, "php", "-S", "ADDRESS", "woocommerce.php")
	return newVisitor(t, "http://"+address), dir
}

// wooID is the id that the bank's own plugin sends.
func wooID(customer int, email, site string) string {
	return fmt.Sprintf("%x", md5.Sum([]byte(strconv.Itoa(customer)+email+site)))
}

func TestWooCommerceLeavesOutIDsThatCollide(t *testing.T) {
	t.Parallel()
	const long = "12345678901234567890123@x.ru"
	shop, _ := wooShop{Sites: []string{wooSite}, Emails: map[int][]string{
		42: {"ivan@example.ru"},
		1:  {"2a@x.ru", "one@x.ru"}, 12: {"twelve@x.ru", "a@x.ru"},
		3: {"045b@x.ru"}, 3045: {"b@x.ru"},
		5: {"6c@x.ru"}, 56: {"C@x.ru"}, 57: {"c@x.ru"},
		7: {long},
	}}.serve(t)
	ids := func(customer int) (ids []string) {
		shop.get(fmt.Sprint("/?ids=", customer)).want(200).decode(&ids)
		return ids
	}
	equal(t, "a known id", ids(42), []string{"d5629920eedf2748e56e938983670f7e"})
	equal(t, "digits move to the number", ids(1), []string{wooID(1, "one@x.ru", wooSite)})
	equal(t, "digits move to the address", ids(12), []string{wooID(12, "twelve@x.ru", wooSite)})
	equal(t, "several digits move", append(ids(3), ids(3045)...), nil)
	equal(t, "another case or number is no collision", ids(5), []string{wooID(5, "6c@x.ru", wooSite)})
	equal(t, "more digits than an integer holds", ids(7), []string{wooID(7, long, wooSite)})
}

func TestWooCommerceTokensOpenTheCustomersOwnCards(t *testing.T) {
	t.Parallel()
	s := start(t)
	many := strings.Fields("a@y.ru b@y.ru c@y.ru d@y.ru e@y.ru f@y.ru g@y.ru")
	shop, _ := wooShop{
		Sites: []string{wooSite, wooFormerSite}, HandoffSecrets: handoffSecret + " , a-secret-that-the-app-has-dropped-0",
		Emails: map[int][]string{42: {"ivan@example.ru", "Ivan@example.ru"}, 1: {"2a@x.ru", "one@x.ru"}, 12: {"a@x.ru"}, 9: many},
	}.serve(t)
	enter := func(customer int) *page {
		token := shop.get(fmt.Sprint("/?enter=", customer)).want(200).body
		s.freeze() // The token cannot expire on its way, however busy the machine.
		return s.visitor().get("/enter?token="+token).want(200, "Иван Петров")
	}

	subscription := s.card(wooID(42, "ivan@example.ru", wooFormerSite), mir, "R")
	cards := []string{
		subscription, s.card(wooID(42, "ivan@example.ru", wooSite), visa, "C"), s.card(wooID(42, "Ivan@example.ru", wooSite), mastercard, "C"),
	}
	list := enter(42)
	equal(t, "cards", slices.Sorted(slices.Values(list.cards())), slices.Sorted(slices.Values(cards)))
	list.remove(subscription)
	equal(t, "at the bank", s.active(subscription), false)

	s.card(wooID(12, "a@x.ru", wooSite), visa, "C")
	own := s.card(wooID(1, "one@x.ru", wooSite), mir, "C")
	equal(t, "after a collision", enter(1).cards(), []string{own})

	eleventh := s.card(wooID(9, many[5], wooSite), visa, "C")
	s.card(wooID(9, many[5], wooFormerSite), mir, "C")
	equal(t, "with fourteen ids", enter(9).cards(), []string{eleventh})
}

func TestWooCommerceTakesTheAppsMessages(t *testing.T) {
	t.Parallel()
	shop, dir := wooShop{
		Sites: []string{wooSite, wooFormerSite}, Emails: map[int][]string{42: {"ivan@example.ru"}},
		WebhookSecrets: "whsec_b3RoZXI=, " + webhookSecret,
	}.serve(t)
	s := start(t, settings{"WEBHOOK_URL": shop.base, "CUSTOMER_SEARCH_URL": shop.base})
	customer := wooID(42, "ivan@example.ru", wooFormerSite)
	id := s.card(customer, visa, "C")

	// The console gives the shop three seconds, which a busy machine may overrun.
	agent := s.staff("agent")
	testenv.Eventually(t, "the shop's match", func() bool {
		return slices.Contains(agent.search("+7 916 123-45-67", "").cards(), id)
	})

	s.startJobs()
	s.enter(customer).remove(id)
	testenv.Eventually(t, "the webhook", func() bool {
		var e event
		body, _ := os.ReadFile(filepath.Join(dir, "savedcards_webhook_card_removed.json"))
		return json.Unmarshal(body, &e) == nil && e.Type == "card.removed" && e.Data.ClientID == customer
	})
}

// signing returns a visitor whose requests bear a webhook's signature for body, after the others.
func (v *visitor) signing(key, body string, age time.Duration, others string) *visitor {
	timestamp := fmt.Sprint(time.Now().Add(-age).Unix())
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte("evt_1." + timestamp + "." + body))
	signature := others + "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return v.with("Webhook-Id", "evt_1").with("Webhook-Timestamp", timestamp).with("Webhook-Signature", signature)
}

func TestWooCommerceIgnoresASandboxInProduction(t *testing.T) {
	t.Parallel()
	for environment, heeded := range map[string]bool{"production": false, "staging": true} {
		shop, dir := wooShop{
			Emails: map[int][]string{42: {"ivan@example.ru"}}, Sites: []string{wooSite}, WebhookSecrets: "whsec_a2V5", Environment: environment,
		}.serve(t)
		send := func(body string) *page {
			return shop.signing("key", body, 0, "").do(http.MethodPost, "/", "application/json", body)
		}
		send(`{"sandbox":true,"type":"card.removed"}`).want(200)
		hooks, err := filepath.Glob(filepath.Join(dir, "savedcards_webhook*"))
		check(t, err)
		search := send(`{"sandbox":true,"type":"customer.search","data":{"query":"ivan"}}`)
		equal(t, environment, []bool{len(hooks) > 0, search.status == 200, strings.Contains(search.body, "client_ids")}, []bool{heeded, heeded, heeded})
	}
}

func TestWooCommerceRefusesBadSignatures(t *testing.T) {
	t.Parallel()
	const key, body = "a key", `{"type":"test"}`
	// The trailing comma makes an empty secret, which must sign nothing.
	shop, _ := wooShop{WebhookSecrets: "whsec_" + base64.StdEncoding.EncodeToString([]byte(key)) + ","}.serve(t)
	for name, c := range map[string]struct {
		key, signed, others string
		age                 time.Duration
		want                int
	}{
		"good":            {key: key, signed: body, want: 200},
		"one of several":  {key: key, signed: body, others: "v1,b3RoZXI= ", want: 200},
		"another key":     {key: "another", signed: body, want: 400},
		"an empty key":    {signed: body, want: 400},
		"another body":    {key: key, signed: "{}", want: 400},
		"old":             {key: key, signed: body, age: time.Hour, want: 400},
		"from the future": {key: key, signed: body, age: -time.Hour, want: 400},
	} {
		sender := shop.signing(c.key, c.signed, c.age, c.others)
		equal(t, name, sender.do(http.MethodPost, "/", "application/json", body).status, c.want)
	}
	shop.post("/", nil).want(400)
}
