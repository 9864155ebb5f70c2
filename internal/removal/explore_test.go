package removal

import (
	"flag"
	"hash/maphash"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

var depth = flag.Int("depth", 4, "how many requests, faults and waits TestEveryOrder strings together")

const leaseTime = 20 * time.Second

// A world is one card: the machine, the bank, the shop and a worker. It is a
// plain value, so that the search can copy it and recognise it.
type world struct {
	Removal
	now    time.Time
	worker worker
	// backingOff follows a list that was not trusted, until time passes or somebody asks for something.
	backingOff bool

	// The bank.
	active               bool
	lateUnbind, lateBind time.Time
	// saidYes is when it last confirmed a change, which a list may not show yet.
	saidYes time.Time

	// The bank's page, on which the shopper adds the same card again.
	pageOpened          time.Time
	pageDone, pageStale bool

	// What people have been promised.
	shopHeard Effect
	mustGo    bool
	closed    bool
	// broken is the first rule that was broken on the way here.
	broken string
}

func newWorld() world { return world{now: time.Unix(1_800_000_000, 0), active: true} }

// A worker goes through an attempt one phase at a time, so that anything can happen in between.
type worker struct {
	phase   phase
	attempt Attempt
	call    Call
	answer  Answer
	seen    Sighting
}

type phase int

const (
	idle phase = iota
	deciding
	calling
	listingAgain
	ending
)

// A move is one thing that can happen. It reports false if it cannot happen now.
type move struct {
	name string
	make func(*world) bool
}

// freeMoves are a worker's progress with a healthy bank. They do not count towards the depth.
var freeMoves = []move{
	{"the bank lists", func(w *world) bool { return w.list(w.presence()) }},
	{"the worker decides", (*world).decide},
	{"the bank answers the call", func(w *world) bool { return w.call(w.answer) }},
	{"the attempt ends", (*world).end},
	{"a late call lands", (*world).land},
	{"the shopper finishes the bank's page", (*world).finishPage},
	{"we learn that the card was added", (*world).learnOfAddition},
}

var countedMoves = []move{
	{"the shopper removes", func(w *world) bool { return w.remove(ShopperRemoves, true) }},
	{"the shopper removes with a fresh proof", (*world).removeWithProof},
	{"the shopper removes in an outage", func(w *world) bool { return w.remove(ShopperRemoves, false) }},
	{"the shop removes", func(w *world) bool { return w.remove(ShopRemoves, true) }},
	{"the shop removes in an outage", func(w *world) bool { return w.remove(ShopRemoves, false) }},
	{"the shopper undoes", (*world).undo},
	{"the account is closed", (*world).close},
	{"the shopper opens the bank's page", (*world).openPage},
	{"somebody opens the list", (*world).showList},

	{"the list fails", func(w *world) bool { return w.list(Unknown) }},
	{"the list lags", (*world).listStale},
	{"the bank says a false yes", func(w *world) bool { return w.call(func(Call) Answer { return Confirmed }) }},
	{"the bank says no", func(w *world) bool { return w.call(func(Call) Answer { return Refused }) }},
	{"the reply is lost", func(w *world) bool { return w.call(w.loseReply) }},
	{"the call is late, or lost", func(w *world) bool { return w.call(w.delay) }},
	{"the process dies", (*world).crash},
	{"half a minute passes", func(w *world) bool { return w.wait(30 * time.Second) }},
	{"three minutes pass", func(w *world) bool { return w.wait(3 * time.Minute) }},
}

func (w *world) presence() Presence {
	if w.active {
		return Present
	}
	return Absent
}

func (w *world) tick() time.Time {
	w.now = w.now.Add(time.Millisecond)
	return w.now
}

func (w *world) step(in Input) []Effect {
	var effects []Effect
	w.Removal, effects = w.Step(in, w.now)
	w.backingOff = w.backingOff && len(effects) == 0
	w.tell(effects)
	return effects
}

func (w *world) tell(effects []Effect) {
	for _, effect := range effects {
		if strings.HasPrefix(string(effect), "card.") {
			w.shopHeard = effect
		}
		if w.closed && (effect == TellRestored || effect == TellAdded) {
			w.broken = "the shop was told to charge a closed account"
		}
	}
}

func (w *world) observe(seen Sighting) {
	var effects []Effect
	w.Removal, effects = w.Observe(seen, w.now)
	w.tell(effects)
}

func (w *world) sighting() Sighting { return Sighting{w.presence(), w.now} }

func (w *world) showList() bool {
	if w.State.Open() || w.State == None {
		return false
	}
	w.observe(w.sighting())
	return true
}

// remove has a proof from an earlier list when the bank is down.
func (w *world) remove(kind Kind, bankIsUp bool) bool {
	in := Input{Kind: kind, At: w.tick()}
	switch {
	case bankIsUp:
		w.showList()
		in.Card = w.Presence(w.sighting())
	case w.State != Removed:
		in.Card = Present
	}
	w.step(in)
	if w.closed {
		w.step(Input{Kind: AccountClosed})
	}
	if !bankIsUp {
		w.step(Input{Kind: BankUnclear})
	}
	w.mustGo = w.mustGo || w.State == Removing
	return true
}

// removeWithProof calls the bank at once, with no list.
func (w *world) removeWithProof() bool {
	if w.State.Leaving() || w.worker.phase != idle || w.closed {
		return false
	}
	w.step(Input{Kind: ShopperRemoves, Card: Present, At: w.tick()})
	w.mustGo = true
	w.begin(Unbind, false)
	return true
}

func (w *world) undo() bool {
	w.tick()
	undone := slices.Contains(w.step(Input{Kind: ShopperUndoes}), RecordUndo)
	if undone && w.closed {
		w.broken = "an undo was accepted in a closed account"
	}
	w.mustGo = w.mustGo && !undone
	return undone
}

func (w *world) close() bool {
	if w.closed {
		return false
	}
	w.step(Input{Kind: AccountClosed, At: w.tick()})
	w.closed, w.mustGo, w.pageStale = true, true, true
	return true
}

func (w *world) openPage() bool {
	if !w.pageOpened.IsZero() {
		return false
	}
	w.pageOpened, w.pageStale = w.tick(), false
	return true
}

func (w *world) finishPage() bool {
	if w.pageOpened.IsZero() || w.pageDone {
		return false
	}
	w.active, w.pageDone = true, true
	if !w.pageStale {
		w.mustGo, w.closed = false, false // The shopper has signed in again, and saved it anew.
	}
	return true
}

// learnOfAddition needs the lease, and a list that cannot lag behind a yes.
func (w *world) learnOfAddition() bool {
	if !w.pageDone || w.worker.phase != idle || w.Trust(w.sighting()) == Unknown {
		return false
	}
	if w.pageStale {
		w.step(Input{Kind: AccountClosed, Card: w.presence()})
	} else {
		w.step(Input{Kind: SavedAgain, Card: w.presence(), At: w.pageOpened})
	}
	if w.State == Restoring {
		return true // The addition is asked about again.
	}
	w.pageOpened, w.pageDone = time.Time{}, false
	return true
}

// list is the first or the second list of a worker's pass.
func (w *world) list(shown Presence) bool {
	k := &w.worker
	switch {
	case k.phase == idle && !w.backingOff && !w.Due.IsZero() && !w.now.Before(w.Due):
		k.phase = deciding
	case k.phase == listingAgain:
		k.phase = ending
	default:
		return false
	}
	k.seen = Sighting{shown, w.tick()}
	return true
}

// listStale shows the card as it was before the bank's last yes.
func (w *world) listStale() bool {
	before := map[bool]Presence{true: Absent, false: Present}[w.active]
	return w.now.Add(time.Millisecond).Before(w.saidYes.Add(ListLag)) && w.list(before)
}

func (w *world) decide() bool {
	if w.worker.phase != deciding {
		return false
	}
	seen := w.worker.seen
	if call := w.Call(w.Trust(seen)); call != NoCall {
		w.begin(call, true)
	} else {
		w.backingOff = w.Trust(seen) != seen.Card
		w.observe(seen)
		w.worker = worker{}
	}
	return true
}

func (w *world) begin(call Call, justListed bool) {
	w.worker = worker{phase: calling, call: call}
	w.Removal, w.worker.attempt = w.Begin(justListed, w.now, w.now.Add(leaseTime))
}

func (w *world) call(bank func(Call) Answer) bool {
	k := &w.worker
	if k.phase != calling {
		return false
	}
	w.tick()
	k.answer = bank(k.call)
	k.phase = listingAgain
	if k.attempt.Believes(k.answer) {
		k.phase = ending
	}
	return true
}

func (w *world) apply(call Call) Answer {
	if w.active == (call == Bind) {
		return Refused
	}
	w.active = call == Bind
	return Confirmed
}

func (w *world) answer(call Call) Answer {
	answer := w.apply(call)
	if answer == Confirmed {
		w.saidYes = w.now
	}
	return answer
}

func (w *world) loseReply(call Call) Answer {
	w.apply(call)
	return Unanswered
}

func (w *world) delay(call Call) Answer {
	if call == Bind {
		w.lateBind = w.now.Add(LateCallWindow)
	} else {
		w.lateUnbind = w.now.Add(LateCallWindow)
	}
	return Unanswered
}

// land takes the calls in the order in which they were sent.
func (w *world) land() bool {
	bind, unbind := w.now.Before(w.lateBind), w.now.Before(w.lateUnbind)
	switch {
	case unbind && (!bind || w.lateUnbind.Before(w.lateBind)):
		w.active, w.lateUnbind = false, time.Time{}
	case bind:
		w.active, w.lateBind = true, time.Time{}
	}
	return bind || unbind
}

func (w *world) end() bool {
	if w.worker.phase != ending {
		return false
	}
	w.backingOff = w.Trust(w.worker.seen) != w.worker.seen.Card && w.worker.answer != Confirmed
	var effects []Effect
	w.Removal, effects = w.End(w.worker.attempt, w.worker.answer, w.worker.seen, w.tick())
	w.tell(effects)
	w.worker = worker{}
	return true
}

func (w *world) crash() bool {
	busy := w.worker.phase != idle
	w.worker = worker{}
	return busy
}

// wait outlasts a lease, so a worker cannot sit through it.
func (w *world) wait(d time.Duration) bool {
	w.now, w.backingOff = w.now.Add(d), false
	return w.worker.phase == idle
}

// verdict lets everything heal and come to rest, and names the promise that is then broken, if any.
func (w world) verdict() string {
	for range 100 {
		w.learnOfAddition()
		if w.closed {
			w.step(Input{Kind: AccountClosed, Card: w.Presence(w.sighting())}) // The closure's own search.
		}
		if w.worker.phase == idle {
			if w.Due.IsZero() && !w.pageDone && (!w.closed || !w.mayLag(w.now)) {
				return w.brokenPromise()
			}
			w.wait(ListLag)
		}
		w.list(w.presence())
		w.decide()
		w.call(w.answer)
		if w.worker.phase == listingAgain {
			w.list(w.presence())
		}
		w.end()
	}
	return "it never comes to rest"
}

func (w world) brokenPromise() string {
	shopCharges := w.shopHeard != TellRemoved
	switch {
	case w.mustGo && w.active:
		return "an accepted removal was lost"
	case w.shopHeard == TellPending, shopCharges != w.active:
		return "the shop's last word, " + strconv.Quote(string(w.shopHeard)) + ", does not match the bank"
	}
	return w.broken
}

// TestEveryOrder tries every order of up to depth requests, faults and waits,
// with the workers' steps between them in every order too, and checks that the
// promises hold if everything heals at that point.
func TestEveryOrder(t *testing.T) {
	limit := *depth
	if testing.Short() {
		limit = 3
	}
	// seen has, for the hash of each world, the most counted moves that were still allowed when it was reached.
	seen := map[uint64]int{}
	seed := maphash.MakeSeed()
	var path []string
	var explore func(w world, left int)
	try := func(w world, m move, left int) {
		if m.make(&w) {
			path = append(path, m.name)
			explore(w, left)
			path = path[:len(path)-1]
		}
	}
	explore = func(w world, left int) {
		key := maphash.Comparable(seed, w)
		before, known := seen[key]
		if known && before >= left {
			return
		}
		seen[key] = left
		if verdict := w.verdict(); verdict != "" {
			t.Fatalf("%s after:\n%s", verdict, strings.Join(path, "\n"))
		}
		for _, m := range freeMoves {
			try(w, m, left)
		}
		for _, m := range countedMoves {
			if left > 0 {
				try(w, m, left-1)
			}
		}
	}
	explore(newWorld(), limit)
	t.Logf("%d different states to a depth of %d", len(seen), limit)
}

// TestOrdersPastTheUsualDepth holds two orders that only a depth of 5 reaches.
func TestOrdersPastTheUsualDepth(t *testing.T) {
	for _, order := range []string{
		`the shopper removes; the bank lists; the worker decides; the bank answers the call; the shopper opens the bank's page;
		the shopper finishes the bank's page; the shopper removes; the attempt ends; half a minute passes; somebody opens the list`,
		`the shopper removes; the bank lists; the worker decides; the shopper undoes; the shopper opens the bank's page;
		the call is late, or lost; the bank lists; the attempt ends; half a minute passes; the bank lists; the worker decides;
		a late call lands; half a minute passes; the bank lists; the shopper finishes the bank's page`,
	} {
		w, moves := newWorld(), slices.Concat(freeMoves, countedMoves)
		for name := range strings.SplitSeq(order, ";") {
			i := slices.IndexFunc(moves, func(m move) bool { return m.name == strings.TrimSpace(name) })
			if i < 0 || !moves[i].make(&w) {
				t.Fatalf("%q cannot happen", name)
			}
		}
		if verdict := w.verdict(); verdict != "" {
			t.Errorf("%s after: %s", verdict, order)
		}
	}
}
