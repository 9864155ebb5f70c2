package check

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"savedcards/gateway"
	"savedcards/internal/banksim"
	"savedcards/internal/settings"
	"savedcards/internal/transcript"
)

const (
	login, password = "shop-api", "pass word&"
	customer        = "ann@shop.example"
	ownCard         = "aaaaaaaa-1111-4111-8111-111111111111"
	otherCard       = "bbbbbbbb-2222-4222-8222-222222222222"
	strangersCard   = "cccccccc-3333-4333-8333-333333333333"
)

// trialSettings point at an address that nothing is sent to.
func trialSettings(t *testing.T, changes settings.Environment) settings.Settings {
	env := settings.Environment{"GATEWAY_PROTOCOL": "rest", "GATEWAY_USERNAME": login, "GATEWAY_PASSWORD": password}
	maps.Copy(env, changes)
	env["GATEWAY_URL"] = "http://127.0.0.1:1"
	s, err := env.Settings(settings.GatewayNames()...)
	if err != nil {
		t.Fatal(err)
	}
	s.Gateway.URL += banksim.Path(string(s.Gateway.Protocol))
	return s
}

// A bench is a simulated bank, reached with no network so that the clock can be a fake one.
type bench struct {
	*banksim.Bank
	trial     Trial
	interrupt func()
	// after runs once the bank has handled a call.
	after func()
	// rewrite changes the bank's replies.
	rewrite *strings.Replacer
}

func (b *bench) RoundTrip(r *http.Request) (res *http.Response, err error) {
	defer func() {
		if recover() != nil { // The simulator hangs up by a panic.
			err = cmp.Or(r.Context().Err(), io.EOF)
		}
		b.after()
	}()
	reply := httptest.NewRecorder()
	b.ServeHTTP(reply, r)
	reply.Body = bytes.NewBufferString(b.rewrite.Replace(reply.Body.String()))
	return reply.Result(), nil
}

func (b *bench) fault(kind banksim.FaultKind, method banksim.Method, times int) {
	b.Inject(banksim.Fault{Kind: kind, Method: method, Times: times})
}

// onceRemoved runs do when the bank has had its first unBindCard.
func (b *bench) onceRemoved(do func()) {
	b.after = func() {
		if len(b.Calls(banksim.UnbindCard)) > 0 {
			b.after = func() {}
			do()
		}
	}
}

func (b *bench) active() bool {
	c, _ := b.Binding(ownCard)
	return !c.Inactive
}

func newBench(t *testing.T, flavor banksim.Flavor, protocol string) *bench {
	b := &bench{Bank: banksim.New(banksim.Config{Username: login, Password: password, Flavor: flavor}), after: func() {}, rewrite: strings.NewReplacer()}
	b.AddBinding(banksim.Binding{ID: otherCard, ClientID: customer, PAN: "5555555555555599", Expiry: "199907"})
	b.AddBinding(banksim.Binding{ID: ownCard, ClientID: customer, PAN: "4276000000006064", Expiry: "203107", Category: "R"})
	b.AddBinding(banksim.Binding{ID: strangersCard, ClientID: "stranger-7", PAN: "4276000000006064", Expiry: "203107"})
	b.trial = Trial{Settings: trialSettings(t, settings.Environment{"GATEWAY_PROTOCOL": protocol}), Customer: customer, Card: ownCard, via: b}
	return b
}

// run also checks what must hold of every trial.
func (b *bench) run(t *testing.T) (output string, err error) {
	var ctx context.Context
	ctx, b.interrupt = context.WithCancel(t.Context())
	defer b.interrupt()
	var out strings.Builder
	record, err := b.trial.Run(ctx, &out)

	for _, call := range b.Calls(banksim.UnbindCard, banksim.BindCard, banksim.ExtendBinding, banksim.Register) {
		if call.BindingID != ownCard || !strings.EqualFold(string(b.trial.Card), ownCard) {
			t.Errorf("it sent %+v", call)
		}
	}
	file := string(record.Encode())
	for _, secret := range []string{login, "pass word", "pass+word", "ann", "shop.example", "stranger", "aaaa", "bbbb", "cccc", "4276", "6064", "5599", "203107", "199907", "127.0"} {
		if strings.Contains(file, secret) {
			t.Errorf("the transcript has %q:\n%s", secret, file)
		}
	}
	wantReplay(t, []byte(file))
	return out.String(), err
}

func TestTrial(t *testing.T) {
	const unbind, bind, list = banksim.UnbindCard, banksim.BindCard, banksim.GetBindings
	replacing := func(pairs ...string) func(*bench) {
		return func(b *bench) { b.rewrite = strings.NewReplacer(pairs...) }
	}
	faulty := func(kind banksim.FaultKind, method banksim.Method, times int) func(*bench) {
		return func(b *bench) { b.fault(kind, method, times) }
	}
	thenFaulty := func(kind banksim.FaultKind, method banksim.Method, times int) func(*bench) {
		return func(b *bench) { b.onceRemoved(func() { b.fault(kind, method, times) }) }
	}
	naming := func(card gateway.BindingID) func(*bench) { return func(b *bench) { b.trial.Card = card } }
	type scenario struct {
		flavor banksim.Flavor
		spoil  func(*bench)
		// says has the texts to find, split by "|". One that starts with "!" must be absent.
		says           string
		fails, removed bool
	}
	everywhere := map[string]scenario{
		"a good bank":            {says: "!warn|cards listed: 2|Visa •••• 6064 07/31|within 1ms|listed as it was|is active again.|maskedPan|nothing that was tried"},
		"no card named":          {spoil: naming(""), says: "Nothing was changed|" + ownCard + "|!removal:"},
		"an id in capitals":      {spoil: naming(gateway.BindingID(strings.ToUpper(ownCard))), says: "is active again."},
		"a stranger's card":      {spoil: naming(strangersCard), says: "does not list that card|Nothing was changed", fails: true},
		"an expired card":        {spoil: naming(otherCard), says: "has expired|was not changed", fails: true},
		"no cards":               {spoil: func(b *bench) { b.trial.Customer = "nobody" }, says: "lists no card", fails: true},
		"a wrong password":       {spoil: func(b *bench) { b.SetPassword("new") }, says: "refuses the login|Nothing was changed", fails: true},
		"no right to restore":    {spoil: faulty(banksim.Denied, bind, 0), says: "refuses bindCard|UNDO=false|!removal:|was not changed", fails: true},
		"restore unreachable":    {spoil: faulty(banksim.Down, bind, 0), says: "HTTP 503|!removal:|was not removed", fails: true},
		"the other login":        {spoil: faulty(banksim.OtherMerchant, bind, 0), says: "Нет прав|one login for payments|!removal:", fails: true},
		"removal refused":        {spoil: faulty(banksim.OtherMerchant, unbind, 0), says: "FAIL  removal|code 2: Нет прав|was not changed", fails: true},
		"removal unanswered":     {spoil: faulty(banksim.Hang, unbind, 0), says: "FAIL  removal|may still carry out|GATEWAY_TIMEOUT=10s", fails: true},
		"removal's reply lost":   {spoil: faulty(banksim.LostReply, unbind, 1), says: "did not say so|is active again."},
		"a success with no code": {spoil: faulty(banksim.SilentSuccess, unbind, 1), says: "did not say so|is active again."},
		"second unanswered":      {spoil: thenFaulty(banksim.Hang, unbind, 0), says: "warn  second removal|may still carry out", fails: true},
		"a false success":        {spoil: faulty(banksim.FalseSuccess, unbind, 0), says: "still listed 30s|MAY BE REMOVED", fails: true},
		"a short lag":            {spoil: func(b *bench) { b.SetListLag(4 * time.Second) }, says: "ok    list lag: the list showed the removal within 5s|is active again."},
		"a long lag":             {spoil: func(b *bench) { b.SetListLag(14 * time.Second) }, says: "warn  list lag|within 15s|is active again."},
		"restore refused":        {spoil: thenFaulty(banksim.Denied, bind, 0), says: "is REMOVED|" + ownCard + "|!active again", fails: true, removed: true},
		"restore down":           {spoil: thenFaulty(banksim.Down, bind, 0), says: "is REMOVED", fails: true, removed: true},
		"restore recovers":       {spoil: thenFaulty(banksim.Down, bind, 4), says: "ok    restore|is active again."},
		"restore's reply lost":   {spoil: thenFaulty(banksim.LostReply, bind, 1), says: "warn  restore|is active again."},
		"a false restore":        {spoil: thenFaulty(banksim.FalseSuccess, bind, 0), says: "MAY BE REMOVED", fails: true, removed: true},
		"the bank goes down":     {spoil: thenFaulty(banksim.Down, "", 0), says: "MAY BE REMOVED", fails: true, removed: true},
		"the list goes down":     {spoil: thenFaulty(banksim.Down, list, 0), says: "FAIL  list lag|no list could confirm", fails: true},
		"an unknown code":        {spoil: faulty(banksim.UnknownRefusal, unbind, 0), says: "FAIL  removal|code 99|is active, by the bank's answer", fails: true},
		"restore's odd code":     {spoil: thenFaulty(banksim.UnknownRefusal, bind, 1), says: "ok    restore|is active again."},
		"an empty list, and then a stale one": {
			spoil: func(b *bench) {
				b.SetListLag(time.Minute)
				b.onceRemoved(func() {
					b.fault(banksim.OtherMerchant, list, 1)
					b.fault(banksim.Denied, bind, 0)
				})
			},
			says: "is REMOVED", fails: true, removed: true,
		},
		"a restore's reply lost, and the next refused": {
			spoil: func(b *bench) {
				b.SetListLag(time.Minute)
				b.onceRemoved(func() {
					b.interrupt()
					b.fault(banksim.LostReply, bind, 1)
					b.fault(banksim.Denied, bind, 0)
				})
			},
			says: "MAY BE REMOVED", fails: true,
		},
		"a twin goes too": {
			spoil: func(b *bench) {
				b.onceRemoved(func() { b.AddBinding(banksim.Binding{ID: otherCard, ClientID: customer, Inactive: true}) })
			},
			says: `no longer listed as they were: "` + otherCard, fails: true,
		},
		"interrupted while listing": {spoil: func(b *bench) { b.after = func() { b.interrupt() } }, says: "changed.|!Keep the category", fails: true},
		"interrupted": {
			spoil: func(b *bench) { b.onceRemoved(func() { b.interrupt() }) },
			says:  "Interrupted|by the bank's answer|!FAIL", fails: true,
		},
		"interrupted early": {
			spoil: func(b *bench) {
				b.after = func() {
					if len(b.Calls(bind)) > 0 {
						b.interrupt()
					}
				}
			},
			says: "was not changed|!removal:", fails: true,
		},
		"interrupted, behind a lagging list, with no restore": {
			spoil: func(b *bench) {
				b.SetListLag(time.Minute)
				b.onceRemoved(func() {
					b.interrupt()
					b.fault(banksim.Down, bind, 0)
				})
			},
			says: "MAY BE REMOVED|!active", fails: true, removed: true,
		},
		"a removed card that is still listed": {
			spoil: func(b *bench) {
				b.AddBinding(banksim.Binding{ID: ownCard, ClientID: customer, Expiry: "203107"})
				b.SetListLag(time.Minute)
				cfg := b.trial.Settings.Gateway
				cfg.Intercept = func(r *http.Request, _ http.RoundTripper) (*http.Response, error) { return b.RoundTrip(r) }
				client, _ := gateway.New(cfg)
				_ = client.Unbind(context.Background(), ownCard)
			},
			says: "FAIL  inactive cards|removed again", fails: true, removed: true,
		},
		"whole numbers": {spoil: replacing("427600XXXXXX", "427600000000", "427600******", "427600000000"), says: "warn  masks|!4276000"},
		"no dates":      {spoil: func(b *bench) { b.trial.Card = ""; replacing("expiryDate", "validThru")(b) }, says: "warn  fields|validThru|nobody is warned"},
		"no look-up":    {spoil: faulty(banksim.Denied, banksim.GetBindingsByCardOrID, 0), says: "warn  permission|is active again."},
	}
	withCategories := map[string]scenario{
		"Alfa":       {flavor: banksim.Alfa, says: "warn  categories|refuses the category CR|set\n      SAVEDCARDS_GATEWAY_CATEGORIES=any|000000**0000|is active again."},
		"an old one": {flavor: banksim.Legacy, says: "ignores the category|GATEWAY_CATEGORIES=any|!category C|code 2|is active again."},
		"a hidden category": {
			spoil: func(b *bench) { b.trial.Settings.Gateway.Categories = []gateway.Category{"C"} },
			says:  "would not show the card|GATEWAY_CATEGORIES=C,I,R,CR", fails: true,
		},
		"no extend": {spoil: faulty(banksim.Denied, banksim.ExtendBinding, 0), says: "warn  new expiry|EDIT_CARD|is active again."},
	}
	for _, protocol := range []string{"rest", "soap", "json"} {
		scenarios := maps.Clone(everywhere)
		if protocol != "json" {
			maps.Copy(scenarios, withCategories)
		}
		for name, sc := range scenarios {
			t.Run(protocol+"/"+name, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					b := newBench(t, sc.flavor, protocol)
					if sc.spoil != nil {
						sc.spoil(b)
					}
					out, err := b.run(t)
					for text := range strings.SplitSeq(sc.says, "|") {
						if needle, unwanted := strings.CutPrefix(text, "!"); strings.Contains(out, needle) == unwanted {
							t.Errorf("want %q in:\n%s", text, out)
						}
					}
					if (err != nil) != sc.fails || b.active() == sc.removed {
						t.Errorf("it ended with %v, and the card is active: %t\n%s", err, b.active(), out)
					}
				})
			})
		}
	}
}

func TestTrialFailsABankThatGivesCardsToAnybody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, banksim.Sberbank, "rest")
		b.trial.Card = ""
		b.rewrite = strings.NewReplacer(`"bindings":[]`, `"bindings":[{"bindingId":"`+otherCard+`"}]`)
		b.AddBinding(banksim.Binding{ID: ownCard})
		if out, err := b.run(t); err == nil || !strings.Contains(out, "FAIL  no cards") || !strings.Contains(out, "warn  ownership") {
			t.Errorf("it ended with %v:\n%s", err, out)
		}
	})
}

func TestOnlyTheWordsTellARefusedLoginFromAWrongState(t *testing.T) {
	for message, want := range map[string]bool{
		"No rights to manage binding of another merchant":        false,
		"Нет прав на управление связкой":                         false,
		"Operation is not allowed":                               false,
		"Доступ запрещён":                                        false,
		"Binding is already enable/disable, change doesn't need": true,
		"Binging is active":                                      true,
		"Связка не найдена или имеет неправильное состояние": true,
	} {
		if got := isWrongState(&gateway.Error{Code: "2", Message: message}); got != want {
			t.Errorf("%q: got %t", message, got)
		}
	}
}

// wantReplay runs the trial of a transcript against its replies, and wants its verdicts.
func wantReplay(t *testing.T, file []byte) {
	t.Helper()
	record, err := transcript.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	trial := Trial{
		Settings: trialSettings(t, record.Settings), Customer: gateway.ClientID(record.Customer), Card: gateway.BindingID(record.Card),
		via: newReplay(t, record, interrupt),
	}
	var out strings.Builder
	again, _ := trial.Run(ctx, &out)
	if !slices.Equal(again.Verdicts, record.Verdicts) {
		t.Errorf("the replay gave %q,\nand the transcript has %q:\n%s", again.Verdicts, record.Verdicts, &out)
	}
}
