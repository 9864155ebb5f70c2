package pagesim

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"savedcards/internal/app"
	"savedcards/internal/banksim"
	"savedcards/internal/i18n"
	"savedcards/internal/settings"
	"savedcards/internal/testenv"
)

// No request leaves the process: these addresses only tell the simulated browser where a link leads.
const (
	appOrigin  = "https://cards.invalid"
	shopOrigin = "https://shop.invalid"
	bankOrigin = "https://bank.invalid"

	handoffSecret = "handoff-secret-handoff-secret-0123"
	apiKey        = "api-key-api-key-api-key-api-key-01"
)

// A person is a shopper, as the shop knows them.
type person struct {
	name string
	// ids go into their tokens, and farIDs do not fit there.
	ids, farIDs []string
	// chosenDefault is the bindings of the plastic that they last made their default.
	chosenDefault []string
	// defaultIsSure is false if they may have cleared it since.
	defaultIsSure bool
	// toldOfOrder is when they last came straight back from the bank's page to a result.
	toldOfOrder time.Time
}

// A world is the real app between a simulated bank and shop, with two shoppers, on synctest's clock.
type world struct {
	t      *testing.T
	seed   uint64
	random *rand.Rand
	tally  *tally

	settings settings.Settings
	app      *app.App
	db       *sql.DB
	bank     *bank

	people  []*person
	browser *browser
	// seen are pages whose links and forms somebody may yet come back to.
	seen []*page
	// leftBehind are pages of the bank's that somebody may go Back to.
	leftBehind []request
	// orders has each order's id by its way back, and returned says when that was last taken.
	orders   map[string]string
	returned map[string]time.Time
	// fates has what has happened to each binding.
	fates map[string]*fate
	// epoch grows whenever anything may have changed a card, and so outdated the open pages.
	epoch int
	// lastEvent is the id of the last webhook that the shop has read.
	lastEvent int64
	story     []string
}

// A fate is what people have asked of a binding, and what the shop knows of it.
type fate struct {
	// removalAsked is when somebody asked to remove it, unless an undo has been accepted since.
	removalAsked, undoAsked time.Time
	// askedIn is the shopper's request that began its removal.
	askedIn *exchange
	// everAsked outlasts an undo, turnOff means that the request came from "Turn off", and final that it was the shop's.
	everAsked, turnOff, final bool
	// mustGo and mustStay are promises about the bank, for when all work has come to rest.
	mustGo, mustStay bool
	// changedAtBank is when the shop saved or deactivated it at the bank, without telling the app.
	changedAtBank time.Time
	deactivated   bool
	// hasUse means that the shop has said what it pays for.
	hasUse bool
	// dates are all the expiry dates that it has had.
	dates []string
	// told is its state in the webhook with the highest sequence.
	told     string
	sequence int64
}

// newDatabase starts the app to migrate its database. That first start is also
// outside synctest's bubble, where the goroutines that scs leaves behind must be.
var newDatabase = testenv.DatabaseCopies(func(path string) error {
	s, err := settingsFor(path, setups[0])
	if err != nil {
		return err
	}
	first, err := startApp(s)
	if err != nil {
		return err
	}
	return first.Close()
})

func settingsFor(database string, bank setup) (settings.Settings, error) {
	return settings.Environment{
		"DATABASE": database, "SECRET": "app-secret-app-secret-app-secret-0", "HANDOFF_SECRET": handoffSecret, "API_KEY": apiKey,
		"PUBLIC_URL": appOrigin, "LOGIN_URL": shopOrigin + "/login", "EMBED_ORIGINS": shopOrigin,
		"GATEWAY_URL": bankOrigin + banksim.Path(bank.protocol), "GATEWAY_PROTOCOL": bank.protocol,
		"GATEWAY_USERNAME": "shop", "GATEWAY_PASSWORD": "password", "GATEWAY_CATEGORIES": bank.shown,
		"WEBHOOK_URL": shopOrigin + "/hook", "WEBHOOK_SECRET": "whsec_d2ViaG9vay1zZWNyZXQtd2ViaG9vay1zZWNyZXQ=",
		"LANGUAGE": "en", "LANGUAGES": "en", "ADD_CARD": "true", "RATE_LIMIT": "0",
	}.Settings()
}

func startApp(s settings.Settings) (*app.App, error) {
	return app.New(context.Background(), s, app.Options{Log: slog.New(slog.DiscardHandler), Now: time.Now})
}

func newWorld(t *testing.T, seed uint64, database string, total *tally) *world {
	time.Sleep(time.Until(time.Date(2026, time.December, 10, 9, 0, 0, 0, time.UTC)))
	w := &world{t: t, seed: seed, random: rand.New(rand.NewPCG(seed, 0)), tally: total}
	w.fates, w.orders, w.returned = map[string]*fate{}, map[string]string{}, map[string]time.Time{}
	w.bank = newBank(pick(w, setups), pick(w, []time.Duration{0, 5 * time.Second}))
	w.note("the bank is %+v, and lags %s", w.bank.setup, w.bank.lag)

	var err error
	w.settings, err = settingsFor(database, w.bank.setup)
	testenv.Check(t, err)
	w.settings.Gateway.Intercept = w.bank.roundTrip
	w.settings.Texts = i18n.Catalogues{i18n.English: markedTexts()}
	w.start()
	w.db, err = sql.Open("sqlite", database+"?_pragma=busy_timeout(10000)")
	testenv.Check(t, err)
	t.Cleanup(w.close)

	w.people = []*person{{name: "Anna", ids: []string{"anna", "anna-old"}}, {name: "Boris", ids: []string{"boris"}}}
	if w.oneIn(4) {
		w.people[1].farIDs = []string{"boris-far"}
	}
	for _, p := range w.people {
		for range 2 + w.random.IntN(5) {
			w.saveCard(p)
		}
	}
	w.wait(time.Hour)
	w.browser = newBrowser(w)
	return w
}

func (w *world) start() {
	var err error
	w.app, err = startApp(w.settings)
	testenv.Check(w.t, err)
}

func (w *world) close() {
	testenv.Check(w.t, w.app.Close())
	testenv.Check(w.t, w.db.Close())
}

func pick[T any](w *world, choices []T) T { return choices[w.random.IntN(len(choices))] }

func (w *world) oneIn(n int) bool { return w.random.IntN(n) == 0 }

func (w *world) note(format string, args ...any) {
	w.story = append(w.story, time.Now().UTC().Format("15:04:05.000 ")+fmt.Sprintf(format, args...))
}

// fail ends the run, and tells how it came to that.
func (w *world) fail(format string, args ...any) {
	w.t.Helper()
	var held []string
	for _, p := range w.people {
		for _, b := range w.bindings(p) {
			held = append(held, fmt.Sprintf("%+v", b))
		}
	}
	w.t.Fatalf("%s\n\nReplay with -seed %d -steps 1. The story:\n%s\n\nThe bank has:\n%s",
		fmt.Sprintf(format, args...), w.seed, strings.Join(w.story, "\n"), strings.Join(held, "\n"))
}

// wait lets time pass, and does the background work that comes due on the way.
func (w *world) wait(d time.Duration) {
	w.epoch++
	loop, ctx := w.app.Loop, w.t.Context()
	pause := 4 * time.Second
	for end := time.Now().Add(d); time.Now().Before(end); pause *= 2 {
		time.Sleep(min(pause, time.Until(end)))
		testenv.Check(w.t, loop.Heartbeat(ctx))
		changes, watches, err := loop.Due(ctx)
		testenv.Check(w.t, err)
		for _, customer := range append(changes, watches...) {
			testenv.Check(w.t, loop.Resume(ctx, customer))
		}
	}
}

// bindings returns all that a person has, or had, at the bank.
func (w *world) bindings(p *person) (all []banksim.Binding) {
	for _, id := range slices.Concat(p.ids, p.farIDs) {
		for _, b := range w.bank.everHeld(id) {
			if f := w.fate(b.ID); !slices.Contains(f.dates, b.Expiry) {
				f.dates = append(f.dates, b.Expiry)
			}
			all = append(all, b)
		}
	}
	return all
}

func (w *world) fate(id string) *fate {
	if w.fates[id] == nil {
		w.fates[id] = &fate{}
	}
	return w.fates[id]
}

// stored returns what the shop would read of a binding from the API, which it cannot ask while the bank fails.
func (w *world) stored(id string) (nickname string, isDefault bool) {
	err := w.db.QueryRow(`SELECT nickname, is_default FROM card_records WHERE binding_id = $1`, id).Scan(&nickname, &isDefault)
	if !errors.Is(err, sql.ErrNoRows) {
		testenv.Check(w.t, err)
	}
	return nickname, isDefault
}

// readWebhooks has the shop read the events that have been queued for it.
func (w *world) readWebhooks() {
	rows, err := w.db.Query(`SELECT id, args ->> 'body' FROM river_job WHERE id > $1 ORDER BY id`, w.lastEvent)
	testenv.Check(w.t, err)
	defer rows.Close()
	for rows.Next() {
		var body string
		var event struct {
			Data struct {
				Sequence int64
				Card     struct{ ID, State string }
			}
		}
		testenv.Check(w.t, rows.Scan(&w.lastEvent, &body))
		testenv.Check(w.t, json.Unmarshal([]byte(body), &event))
		if f := w.fate(event.Data.Card.ID); event.Data.Sequence > f.sequence {
			f.told, f.sequence = event.Data.Card.State, event.Data.Sequence
		}
	}
	testenv.Check(w.t, rows.Err())
}

// comeToRest heals the bank and lets the work finish. The bank must then have what people were promised, and the shop must know it.
func (w *world) comeToRest() {
	w.heal()
	for range 4 {
		w.wait(10 * time.Minute)
	}
	w.readWebhooks()
	for _, p := range w.people {
		for _, b := range w.bindings(p) {
			f := w.fate(b.ID)
			switch {
			case f.mustGo && !b.Inactive:
				w.fail("the removal of %s was accepted, and never carried out", b.ID)
			case f.mustStay && b.Inactive:
				w.fail("the undo of %s was offered, and did not work", b.ID)
			case b.Inactive && !f.everAsked && f.changedAtBank.IsZero():
				w.fail("%s was removed, and nobody asked for that", b.ID)
			case f.told == "removal_pending", f.told == "removed" && !b.Inactive, f.told == "active" && b.Inactive && f.changedAtBank.IsZero():
				w.fail("the shop last heard that %s is %s", b.ID, f.told)
			}
		}
		tab := newBrowser(w).newTab(p, false)
		if last := tab.page; last.Find("[data-pending]").Length() > 0 {
			w.fail("%s still has a card that is being removed", p.name)
		}
	}
}
