package main

import (
	"encoding/pem"
	"errors"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/removal"
)

// samples is how many tries a latency is the median of.
const samples = 21

// distant is the product with the simulated bank behind TLS and a slow network.
type distant struct {
	*rig
	bank    *banksim.Bank
	browser *conn
}

func (r *rig) latency(out *report) error {
	d := distant{rig: r, bank: banksim.New(banksim.Config{Username: "bench", Password: "bench", Flavor: banksim.Sberbank, Now: time.Now})}
	server := httptest.NewTLSServer(d.bank)
	defer server.Close()
	line, err := slowNetwork(server.Listener.Addr().String())
	if err != nil {
		return err
	}
	defer line.Close()
	roots := filepath.Join(r.dir, "bank.pem")
	if err := os.WriteFile(roots, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600); err != nil {
		return err
	}
	address, err := r.startProduct("distant.db", "https://"+line.Addr().String()+banksim.Path("rest"), "SAVEDCARDS_GATEWAY_CA_FILE="+roots)
	if err != nil {
		return err
	}
	if d.browser, err = dial(address); err != nil {
		return err
	}
	defer d.browser.Close()
	// The longest list comes first, and warms the pool.
	return errors.Join(d.timeList(out, "A list of three ids", 1.1, "a", "b", "c"), d.timeList(out, "A list", 1.05, "d"), d.timeWholeJob(out))
}

// newShopper signs in somebody with three cards under each id.
func (d distant) newShopper(ids ...string) (cookie string, err error) {
	for _, id := range ids {
		for _, number := range []string{"4111111111111111", "5555555555555599", "2200000000000053"} {
			d.bank.AddBinding(banksim.Binding{ClientID: id, PAN: number, Category: "C", Expiry: fmt.Sprint(time.Now().Year()+2, "12")})
		}
	}
	return d.signIn(d.browser, ids...)
}

func inRoundTrips(ms float64) float64 { return ms / float64(roundTrip.Milliseconds()) }

func (d distant) timeList(out *report, what string, target float64, ids ...string) error {
	cookie, err := d.newShopper(ids...)
	if err != nil {
		return err
	}
	ms, err := timed(samples, func(int) error { return d.browser.list(get("/cards", cookie), productCard, 3*len(ids)) })
	trips := inRoundTrips(ms)
	out.row(what+", distant bank", fmt.Sprintf("%.2f round trips", trips), fmt.Sprint("≤ ", target), trips <= target, fmt.Sprintf("%.0f ms", ms))
	return err
}

func (d distant) timeWholeJob(out *report) error {
	cookies := make([]string, samples)
	for i := range cookies {
		var err error
		if cookies[i], err = d.newShopper(fmt.Sprint("shopper-", i)); err != nil {
			return err
		}
	}
	before := len(d.bank.Calls())
	ms, err := timed(samples, func(i int) error { return d.wholeJob(cookies[i]) })
	time.Sleep(removal.ListLag + 2*time.Second) // Any check that the background work makes counts too.
	trips, calls := inRoundTrips(ms), float64(len(d.bank.Calls())-before)/samples
	out.row("The whole job, distant bank", fmt.Sprintf("%.2f round trips, %.3g calls", trips, calls), "≤ 3.2, ≤ 9", trips <= 3.2 && calls <= 9, fmt.Sprintf("%.0f ms", ms))
	return err
}

var (
	removalLink = regexp.MustCompile(`href="(/cards/[^"]+/remove)([^"]*)"`)
	proofField  = regexp.MustCompile(`name="proof" value="([^"]+)"`)
)

// wholeJob lists the cards, opens a confirmation, removes that card and lists again.
// That takes three round trips: the confirmation does not call the bank, the first list's proof
// shows who owns the card, and the second list also serves as the removal's check.
func (d distant) wholeJob(cookie string) error {
	list := get("/cards", cookie)
	if err := d.browser.list(list, productCard, 3); err != nil {
		return err
	}
	link := removalLink.FindStringSubmatch(string(d.browser.body))
	if link == nil {
		return errors.New("the list offers no removal")
	}
	confirmation, err := d.browser.exchange(get(link[1]+html.UnescapeString(link[2]), cookie), http.StatusOK)
	proof := proofField.FindSubmatch(confirmation)
	if err != nil || proof == nil {
		return errors.Join(errors.New("no confirmation"), err)
	}
	if _, err := d.browser.exchange(post(link[1], cookie, url.Values{"proof": {string(proof[1])}}), http.StatusSeeOther); err != nil {
		return err
	}
	return d.browser.list(list, productCard, 2)
}
