package customer_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/customer"
	"savedcards/internal/proof"
	"savedcards/internal/removal"
)

var (
	simulatedRemovals = flag.Int("removals", 1000, "how many accepted removals TestSimulation makes")
	firstSeed         = flag.Uint64("seed", 1, "the seed of TestSimulation's first world")
)

const (
	peoplePerWorld   = 5
	removalsPerWorld = 100
	// longestLag is the most by which a list may be behind the bank's yes.
	longestLag = 10 * time.Second
)

// A tally counts what people did, and each kind of broken promise.
type tally map[string]int

// A simulation is one world: a few people whose requests overlap, a bank that
// fails in every way, and a process that keeps dying. Nothing in it reads the
// real clock, and every choice follows from the seed. Only goroutines that wake
// at the same instant can run in either order.
type simulation struct {
	*rig
	seed      uint64
	people    []cards.Person
	bystander cards.Ref

	mu    sync.Mutex
	count tally
	fates map[cards.Ref]*fate
	// closures has the start of each customer's latest accepted closure.
	closures map[gateway.ClientID]time.Time
}

// A fate is what people have been promised about a card.
type fate struct {
	saved time.Time
	proof proof.Proof
	// asked means that somebody has tried to remove it, or to add it again.
	asked bool
	// mustGo means that a removal was accepted. If it is final, no undo may be.
	mustGo, final bool
	// undoing counts the undos under way, and undone is when the last one ended.
	undoing int
	undone  time.Time
	// savedAgain is when the bank last took the card anew under the same id.
	savedAgain time.Time
	// agreed is the latest time at which the shopper set out to add it.
	agreed time.Time
	// dropped is when the shop deactivated it at the bank, behind our back.
	dropped time.Time
	// plastic is shared by a person's twins.
	plastic *plasticFate
}

// A plasticFate is what the shopper has asked, and the shop has heard, about replacing a card.
type plasticFate struct {
	chosen []cards.Ref
	// promised means that a choice was accepted.
	promised, heard bool
}

func TestSimulation(t *testing.T) {
	if testing.Short() {
		t.Skip("each world takes seconds")
	}
	worlds := max(*simulatedRemovals/removalsPerWorld, 1)
	var mu sync.Mutex
	total := tally{}
	t.Run("seed", func(t *testing.T) {
		for i := range uint64(worlds) {
			seed := *firstSeed + i
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				count := tally{}
				t.Cleanup(func() {
					mu.Lock()
					defer mu.Unlock()
					for name, n := range count {
						total[name] += n
					}
				})
				simulate(t, seed, count)
			})
		}
	})
	t.Log(total)
}

func simulate(t *testing.T, seed uint64, count tally) {
	s := &simulation{seed: seed, count: count, fates: map[cards.Ref]*fate{}, closures: map[gateway.ClientID]time.Time{}}
	withRig(t, func(t *testing.T, r *rig) {
		s.rig, s.bystander = r, r.bank.save("bystander")
		r.bank.lag = []time.Duration{0, 300 * time.Millisecond, longestLag}[seed%3]
		r.bank.fate.Store(new(s.bankFate))
		ctx, stop := context.WithCancel(t.Context())
		var people, background sync.WaitGroup
		for i := range peoplePerWorld {
			var person cards.Person
			for id := range 1 + i%3 {
				person = append(person, gateway.ClientID(fmt.Sprint("person", i, "id", id)))
			}
			s.people = append(s.people, person)
			people.Go(func() { s.live(person) })
		}
		background.Go(func() { s.runProcesses(ctx) })
		time.Sleep(time.Minute + upTo(s.dice("backup"), time.Minute))
		restore, backedUp := r.backUp(), time.Now()
		people.Wait()
		stop()
		background.Wait()

		r.bank.fail(nil)
		s.comeToRest()
		s.judgeCards()
		s.judgeReplacements()
		s.judgeDoubts()
		s.judgeCalls()
		if seed%2 == 0 {
			s.judgeRestore(restore, backedUp)
		}
		s.judgeRetention()
		if t.Failed() {
			t.Logf("replay it with: -run Simulation -seed %d -removals 1", seed)
		}
	})
}

// dice follow from the seed, the time and the subject, and so not from the order in which goroutines run.
func (s *simulation) dice(subject any) *rand.Rand {
	hash := fnv.New64a()
	fmt.Fprint(hash, subject, time.Now().UnixNano())
	return rand.New(rand.NewPCG(s.seed, hash.Sum64()))
}

func upTo(dice *rand.Rand, longest time.Duration) time.Duration {
	return time.Millisecond + time.Duration(dice.Int64N(int64(longest)))
}

// outageAt returns how long the bank has been failing every call, and how. That is a sixth of the time.
func outageAt(t time.Time) (fault, time.Duration) {
	const cycle = 3 * time.Minute
	into := t.Sub(t.Truncate(cycle))
	switch {
	case into >= 160*time.Second:
		return lostRequest, into - 160*time.Second
	case into >= 70*time.Second && into < 80*time.Second:
		return tooMany, into - 70*time.Second
	}
	return healthy, 0
}

// bankFate spoils a quarter of the calls between outages.
func (s *simulation) bankFate(call bankCall) (fault, time.Duration) {
	dice := s.dice(call)
	oneWay := upTo(dice, 400*time.Millisecond)
	if outage, _ := outageAt(time.Now()); outage != healthy || dice.IntN(4) > 0 {
		return outage, oneWay
	}
	return []fault{down, refuses, lostRequest, lostReply, late, falseYes}[dice.IntN(6)], oneWay
}

// runProcesses runs the background work of a process that is killed about once a minute.
func (s *simulation) runProcesses(ctx context.Context) {
	var processes sync.WaitGroup
	defer processes.Wait()
	for {
		p := s.process.Load()
		life, end := context.WithTimeout(ctx, upTo(s.dice("process"), 2*time.Minute))
		processes.Go(func() { p.serve(context.WithValue(life, backgroundKey{}, true)) })
		<-life.Done()
		end()
		if ctx.Err() != nil {
			return
		}
		s.restart()
		s.clean()
		s.tally("crashes")
	}
}

func (s *simulation) unlessDead(err error) {
	if err != nil && !errors.Is(err, errDead) {
		s.t.Error(err)
	}
}

func (s *simulation) note(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

func (s *simulation) tally(what string) { s.note(func() { s.count[what]++ }) }

// live is one person's life. No request waits for the one before it.
func (s *simulation) live(person cards.Person) {
	var requests sync.WaitGroup
	defer requests.Wait()
	var own []cards.Ref
	for done := false; !done; s.note(func() { done = s.count["removals"] >= removalsPerWorld }) {
		time.Sleep(upTo(s.dice(person), 6*time.Second))
		dice := s.dice(person)
		choice := dice.IntN(100)
		if choice < 15 || len(own) == 0 {
			own = append(own, s.checkOut(person, own, dice))
			continue
		}
		ref, other := own[max(len(own)-1-dice.IntN(4), 0)], own[max(len(own)-1-dice.IntN(4), 0)]
		var resting bool
		if s.note(func() { resting = time.Since(s.fates[ref].dropped) < 2*longestLag }); resting {
			continue // A list may still show it, and then nobody could tell who removed it.
		}
		requests.Go(func() {
			switch {
			case choice < 29:
				s.removeTile(person, ref)
			case choice < 34:
				s.remove(customer.RemovalRequest{Person: cards.Person{ref.Customer}, Binding: ref.Binding, Actor: shop, Proofs: s.proofs(ref)})
			case choice < 49:
				s.undo(person, ref)
			case choice < 59:
				s.showList(person)
			case choice < 66:
				s.edit(person, ref, dice)
			case choice < 74:
				s.replace(person, ref, other, dice)
			case choice < 80:
				s.chooseDefault(person, ref, dice)
			case choice < 87:
				s.setUses(ref)
			case choice < 92:
				s.addAgain(ref, cards.Person{ref.Customer}, "", dice)
			case choice < 94:
				s.close(ref.Customer)
			case choice < 97:
				s.dropAtTheBank(ref)
			default:
				s.trespass(person, ref)
			}
		})
	}
}

// checkOut saves a card under any of a person's ids. Each plastic is saved twice, and ends within the year.
func (s *simulation) checkOut(person cards.Person, earlier []cards.Ref, dice *rand.Rand) cards.Ref {
	plastic := len(earlier) / 2
	ref := s.bank.save(person[dice.IntN(len(person))], endingIn(plastic), inCategory(cards.Categories[dice.IntN(2)]), func(b *fakeBinding) {
		b.Expiry = gateway.Expiry{Year: 2000, Month: time.Month(1 + plastic%12)}
	})
	s.note(func() {
		s.fates[ref] = &fate{saved: time.Now(), plastic: &plasticFate{}}
		if len(earlier)%2 == 1 {
			s.fates[ref].plastic = s.fates[earlier[len(earlier)-1]].plastic
		}
	})
	return ref
}

func (s *simulation) showList(person cards.Person) {
	service := s.service()
	listing, _ := service.List(s.t.Context(), person) // A failed list gives no proofs.
	s.note(func() {
		for _, card := range listing.Cards {
			s.fates[card.Ref()].proof = service.Prove(listing, card)
		}
	})
}

func (s *simulation) proofs(refs ...cards.Ref) (proofs []proof.Proof) {
	s.note(func() {
		for _, ref := range refs {
			proofs = append(proofs, s.fates[ref].proof)
		}
	})
	return proofs
}

// twins returns all of a person's bindings that have a card's number, itself included.
func (s *simulation) twins(person cards.Person, ref cards.Ref) (refs []cards.Ref, ids []gateway.BindingID) {
	s.bank.mu.Lock()
	defer s.bank.mu.Unlock()
	for _, customer := range person {
		for _, b := range s.bank.owned[customer] {
			if b.MaskedPAN == s.bank.bindings[ref.Binding].MaskedPAN {
				refs, ids = append(refs, cards.Ref{Customer: customer, Binding: b.ID}), append(ids, b.ID)
			}
		}
	}
	return refs, ids
}

// removeTile ticks every binding of a plastic, on a page that may have been open for long.
func (s *simulation) removeTile(person cards.Person, ref cards.Ref) {
	refs, ids := s.twins(person, ref)
	var resting bool
	s.note(func() {
		resting = slices.ContainsFunc(refs, func(r cards.Ref) bool { return time.Since(s.fates[r].dropped) < 2*longestLag })
	})
	if !resting {
		s.remove(customer.RemovalRequest{Person: person, Binding: ref.Binding, Also: ids, Actor: shopper, Proofs: s.proofs(refs...)})
	}
}

func (s *simulation) remove(req customer.RemovalRequest) {
	began := time.Now()
	s.note(func() {
		for ref, f := range s.fates {
			f.asked = f.asked || ref.Binding == req.Binding || slices.Contains(req.Also, ref.Binding)
		}
	})
	result, _ := s.service().Remove(s.t.Context(), req) // What is refused is not promised.
	s.note(func() {
		for _, status := range result.Accepted {
			f := s.fates[status.Card.Ref()]
			if !status.Requested.Before(began.Truncate(time.Millisecond)) {
				s.count["removals"]++
			} else if status.State == removal.Removed && status.Requested.Before(f.savedAgain) {
				continue // It was answered from the earlier confirmation, while no list could show otherwise.
			}
			noUndoSince := f.undoing == 0 && f.undone.Before(began)
			if f.savedAgain.Before(began.Add(-s.bank.lag)) && (req.Actor == shop || noUndoSince) {
				f.mustGo = true
				f.final = f.final || req.Actor == shop
			}
		}
	})
}

func (s *simulation) undo(person cards.Person, ref cards.Ref) {
	s.note(func() { s.fates[ref].undoing++ })
	_, err := s.service().Restore(s.t.Context(), shopper, person, ref.Binding)
	s.note(func() {
		f := s.fates[ref]
		f.undoing--
		if err == nil {
			s.count["undos"]++
			f.undone = time.Now()
			f.mustGo = f.final
		}
	})
}

func (s *simulation) edit(person cards.Person, ref cards.Ref, dice *rand.Rand) {
	_, ids := s.twins(person, ref)
	edit := customer.Edit{Nickname: new(fmt.Sprint("card ", dice.IntN(9))), Expiry: fmt.Sprint("12/1", dice.IntN(3)), Also: ids}
	if _, err := s.service().Edit(s.t.Context(), shopper, person, ref.Binding, edit); err == nil {
		s.tally("edits")
	}
}

// setDefault is done half the time in a session that knows only one of the person's ids.
func (s *simulation) chooseDefault(person cards.Person, ref cards.Ref, dice *rand.Rand) {
	if dice.IntN(2) == 0 {
		person = cards.Person{ref.Customer}
	}
	if s.setDefault(person, ref.Binding, true) == nil {
		s.tally("defaults")
	}
}

func (s *simulation) setUses(ref cards.Ref) {
	if s.service().SetUses(s.t.Context(), shop, ref, coffeeClub) == nil {
		s.tally("uses")
	}
}

// replace has the shopper choose a card for a subscription, with a double click, or add one. Most shops then move it.
func (s *simulation) replace(person cards.Person, old, with cards.Ref, dice *rand.Rand) {
	ctx := s.t.Context()
	if s.service().SetUses(ctx, shop, old, espressoBox) != nil {
		return
	}
	var plastic *plasticFate
	s.note(func() {
		plastic = s.fates[old].plastic
		plastic.chosen = append(plastic.chosen, with)
	})
	if dice.IntN(4) == 0 {
		s.addAgain(with, cards.NewPerson(with.Customer, person...), old.Binding, dice)
	} else {
		_, first := s.service().Replace(ctx, shopper, person, old.Binding, with.Binding)
		_, second := s.service().Replace(ctx, shopper, person, old.Binding, with.Binding)
		if first == nil || second == nil {
			s.note(func() { plastic.promised = true })
		}
	}
	if time.Sleep(upTo(dice, 20*time.Second)); dice.IntN(3) > 0 {
		_ = s.service().SetUses(ctx, shop, old, nil) // If it fails, the request stays open.
	}
}

// dropAtTheBank deactivates a card that we have never been asked to remove.
func (s *simulation) dropAtTheBank(ref cards.Ref) {
	s.note(func() {
		if f := s.fates[ref]; !f.asked && s.closures[ref.Customer].IsZero() {
			s.bank.edit(ref, deactivate)
			f.dropped, f.mustGo, f.final = time.Now(), true, true
			s.count["dropped at the bank"]++
		}
	})
}

// addAgain saves a card on the bank's page, and the bank reuses its id. Half of the shoppers never come back.
func (s *simulation) addAgain(ref cards.Ref, person cards.Person, replaces gateway.BindingID, dice *rand.Rand) {
	opened := time.Now()
	s.note(func() { s.fates[ref].asked = true })
	number, err := s.openPageToReplace(person, replaces)
	if err != nil {
		return
	}
	time.Sleep(upTo(dice, 20*time.Second))
	s.bank.finishOrder(number, ref)
	s.note(func() {
		s.count["additions"]++
		f := s.fates[ref]
		f.savedAgain = time.Now()
		if opened.After(f.agreed) {
			f.agreed = opened
		}
		f.mustGo = f.agreed.Before(s.closures[ref.Customer])
		f.final = f.mustGo
	})
	if dice.IntN(2) == 0 {
		_, err := s.service().ReturnFromBank(s.t.Context(), number)
		s.unlessDead(err)
	}
}

func (s *simulation) close(customer gateway.ClientID) {
	s.note(func() {
		for ref, f := range s.fates {
			if ref.Customer == customer {
				f.mustGo, f.final = true, true
			}
		}
		s.closures[customer] = time.Now()
		s.count["closures"]++
	})
	// Its first step is to record the closure, so it holds even if the process then dies.
	_, err := s.service().CloseAccount(s.t.Context(), shop, customer)
	s.unlessDead(err)
}

// trespass tries somebody else's card, alone and beside one's own, with a proof for one's own.
func (s *simulation) trespass(person cards.Person, own cards.Ref) {
	ctx, service, theirs := s.t.Context(), s.service(), s.bystander.Binding
	_, removeErr := service.Remove(ctx, customer.RemovalRequest{Person: person, Binding: theirs, Actor: shopper, Proofs: s.proofs(own)})
	_, undoErr := service.Restore(ctx, shopper, person, theirs)
	_, editErr := service.Edit(ctx, shopper, person, theirs, customer.Edit{Expiry: "12/12"})
	_, _ = service.Edit(ctx, shopper, person, own.Binding, customer.Edit{Expiry: "12/12", Also: []gateway.BindingID{theirs}}) // judgeCalls would see a call.
	defaultErr := s.setDefault(person, theirs, true)
	usesErr := service.SetUses(ctx, audit.Actor{Kind: audit.ActorAPI}, cards.Ref{Customer: own.Customer, Binding: theirs}, coffeeClub)
	_, replaceErr := service.Replace(ctx, shopper, person, theirs, own.Binding)
	_, chooseErr := service.Replace(ctx, shopper, person, own.Binding, theirs)
	if slices.Contains([]error{removeErr, undoErr, editErr, defaultErr, usesErr, replaceErr, chooseErr}, nil) {
		s.broken("foreign cards touched", own, "a request about the bystander's card was accepted")
	}
}
