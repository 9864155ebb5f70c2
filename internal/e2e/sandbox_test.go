package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestSandbox(t *testing.T) {
	t.Parallel()
	for name, prefix := range map[string]string{"alone": "", "mounted": "/wallet"} {
		parallel(t, name, func(t *testing.T) {
			shop := surround(t, banksim.Sberbank, adding)
			address := testenv.FreeAddress(t)
			shop.env["LISTEN"], shop.env["PUBLIC_URL"] = address, "http://"+address+prefix
			sandbox := launch(t, shop.environ(), "sandbox").awaitURL(t)
			printed := func(label string) string {
				return regexp.MustCompile(label + `: +(\S+)`).FindStringSubmatch(sandbox.output.String())[1]
			}
			v := newVisitor(t, sandbox.url+prefix)
			list := v.get("/enter?token="+shop.token("anybody")).want(200, "Sandbox")
			id := list.cards()[0]

			// The shop's checkout pays, and saves a card.
			var order struct{ FormURL string }
			v.post(printed("Address")+"/register.do", form{
				"userName": {printed("Login")}, "password": {printed("Password")},
				"orderNumber": {"1"}, "amount": {"100"}, "clientId": {"anybody"}, "returnUrl": {shopOrigin},
			}).decode(&order)
			v.post(order.FormURL, form{"card": {"visa"}, "save": {"on"}}).want(303)
			equal(t, "cards", len(v.get("/cards").cards()), len(list.cards())+1)

			outage := v.get(printed("bank down")).submit("bank=", nil).want(200, "is down")
			list.remove(id).want(503, "Sandbox", "has not confirmed")
			outage.submit("bank=", nil).want(200, "is up")
			shop.inbox.await("card.removed", id)
			v.get(printed("console")).want(200, "Sandbox").submit("/search", form{"q": {"1"}, "kind": {"order"}}).want(200, "Paid")
			v.get(printed("console") + "x").want(404)

			check(t, sandbox.Process.Signal(map[string]os.Signal{"alone": os.Interrupt, "mounted": syscall.SIGHUP}[name]))
			check(t, sandbox.Wait())
			left, err := os.ReadDir(sandbox.Dir)
			check(t, err)
			_, err = os.Stat(shop.env["DATABASE"])
			equal(t, "files left, calls to the real bank, and no real database", []any{len(left), len(shop.bank.Calls()), os.IsNotExist(err)}, []any{0, 0, true})
		})
	}
}

func TestDemoSaysThatItIgnoresASettingsFile(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "shop.env")
	check(t, os.WriteFile(file, []byte("SAVEDCARDS_SHOP_NAME=Mine"), 0o600))
	contains(t, startDemo(t, "--env-file", file).output.String(), "ignores "+file, "sandbox")
}
