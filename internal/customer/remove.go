package customer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"
	"unicode/utf8"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

const (
	// maxReason is in characters.
	maxReason = 500
	// freshProof is the age up to which a proof stands in for a list.
	freshProof = 5 * time.Minute
)

// RemovalRequest asks to remove a card.
type RemovalRequest struct {
	Person  cards.Person
	Binding gateway.BindingID
	Actor   audit.Actor
	// Also names further cards. Any that is not the person's is left alone.
	// If it names Binding too, that is just one among them.
	Also []gateway.BindingID
	// Proofs spare a list if they are fresh, and otherwise matter only while the bank is down.
	Proofs []proof.Proof
	Reason string
}

// RemovalResult says what became of a request.
type RemovalResult struct {
	// Accepted has the requested card first.
	Accepted []cards.RemovalStatus
	// Unproven means that a further card was left, because the bank could not say whose it is.
	Unproven bool
}

// Remove removes cards, or accepts their removal for the background work to finish. Repeating it is harmless.
func (s *Service) Remove(ctx context.Context, req RemovalRequest) (result RemovalResult, err error) {
	// A confirmed request stands even if the person closes the page.
	ctx = context.WithoutCancel(ctx)
	if err := req.tidy(); err != nil {
		return RemovalResult{}, err
	}
	targets, err := s.findTargets(ctx, req)
	if err != nil {
		return RemovalResult{}, err
	}
	var accepted []reconcile.Record
	var refusal error
	waitFor, stillListed := focuses{}, map[cards.Ref]bool{}
	for _, t := range targets {
		record, err := s.accept(ctx, req, t)
		switch {
		case err == nil:
			accepted = append(accepted, record)
		case t.Binding == req.Binding && !slices.Contains(req.Also, t.Binding):
			return RemovalResult{}, err
		case !errors.Is(err, cards.ErrNotFound):
			s.Loop.Log.WarnContext(ctx, "left out a card of a removal", "client_id", req.Person[0], "error", err)
			result.Unproven = true
		}
		if err == nil && record.Removal.State == removal.Removing && t.bankAnswers {
			waitFor.add(t.Ref, t.evidence)
		}
		stillListed[t.Ref] = t.evidence == reconcile.Listed && record.Removal.State == removal.Removed && t.snap.Asked.After(record.Removal.Settled)
		refusal = cmp.Or(refusal, err)
	}
	if len(accepted) == 0 {
		return RemovalResult{}, refusal
	}
	result.Accepted = s.carryOut(ctx, req.Person, waitFor, accepted)
	for i, record := range accepted {
		if stillListed[record.Ref] {
			result.Accepted[i].State = removal.Removing // The list lags, or the bank's yes was false. The check will tell.
		}
	}
	return result, nil
}

// tidy cleans the reason, which staff must give, and refuses what is past a limit.
func (req *RemovalRequest) tidy() error {
	req.Reason = input.Tidy(req.Reason)
	switch {
	case len(req.Also) > cards.MaxTogether || len(req.Proofs) > cards.MaxTogether+1:
		return &input.FieldError{Field: "also", Problem: input.ProblemTooManyCards}
	case req.Reason == "" && req.Actor.Kind == audit.ActorSupport:
		return &input.FieldError{Field: "reason", Problem: input.ProblemReasonMissing}
	case utf8.RuneCountInString(req.Reason) > maxReason:
		return &input.FieldError{Field: "reason", Problem: input.ProblemReasonLong}
	}
	req.Reason = input.Mask(req.Reason) // The removal keeps a copy, outside the trail.
	return nil
}

// A target is a card to remove, with what shows it to be the person's.
type target struct {
	// Ref has the id that holds the card, or else the main one.
	cards.Ref
	// snap is that id's list. It is empty if proofs stand in for it.
	snap  reconcile.Snapshot
	claim proof.Claim

	evidence reconcile.Evidence
	// bankAnswers is false if the bank has just failed to list the card, so that a call is not worth the wait.
	bankAnswers bool
	// refusal is the error to give if nothing shows the card to be there.
	refusal error
}

// findTargets names each card once, the requested one first. It asks the bank unless each has a fresh proof.
func (s *Service) findTargets(ctx context.Context, req RemovalRequest) (targets []target, err error) {
	kept, err := s.records(ctx, req.Person)
	if err != nil {
		return nil, err
	}
	now := s.Loop.Now()
	for _, id := range append([]gateway.BindingID{req.Binding}, req.Also...) {
		if !slices.ContainsFunc(targets, func(t target) bool { return t.Binding == id }) {
			claim := proof.Find(s.Sealer, req.Proofs, req.Person, id, now)
			targets = append(targets, target{
				Ref: cards.Ref{Customer: claim.Card.Customer, Binding: id}, snap: reconcile.Snapshot{Asked: now}, claim: claim,
				evidence: reconcile.Proved, bankAnswers: true, refusal: cards.ErrNotFound,
			})
		}
	}
	if !slices.ContainsFunc(targets, func(t target) bool { return !s.isFresh(t.claim, kept.of(t.Ref)) }) {
		return targets, nil
	}
	snaps, kept, err := s.fetch(ctx, req.Person, reconcile.AllCategories)
	if err != nil {
		return nil, err
	}
	s.logFailures(ctx, snaps)
	for i := range targets {
		targets[i].locate(snaps, kept)
	}
	return targets, nil
}

// isFresh reports whether a proof is as good as a list: it is recent, it is from
// this login, and the shop has been told of no change to the card since.
func (s *Service) isFresh(claim proof.Claim, record reconcile.Record) bool {
	recent := s.Loop.Now().Sub(claim.At) < freshProof && record.Sequence <= claim.At.UnixMilli()
	return recent && claim.Login == s.Loop.Login && !record.Removal.State.Leaving()
}

// locate finds the id that holds the card: the one that lists it, or else the one under which we know it.
func (t *target) locate(snaps []reconcile.Snapshot, kept records) {
	lists := func(snap reconcile.Snapshot) bool {
		_, listed := snap.Find(t.Binding)
		return listed
	}
	knows := func(snap reconcile.Snapshot) bool {
		return snap.Customer == t.Customer || kept[cards.Ref{Customer: snap.Customer, Binding: t.Binding}].Removal.State != removal.None
	}
	incomplete := func(snap reconcile.Snapshot) bool { return !snap.Complete }

	holder := slices.IndexFunc(snaps, lists)
	t.evidence = reconcile.Listed
	if holder < 0 {
		holder, t.evidence = slices.IndexFunc(snaps, knows), reconcile.NoEvidence
	}
	t.snap = snaps[max(holder, 0)]
	t.Customer, t.refusal = t.snap.Customer, t.snap.Absence()
	t.bankAnswers = t.evidence == reconcile.Listed || t.snap.Complete
	if t.snap.Presence(kept.of(t.Ref)) == removal.Present {
		t.evidence = max(t.evidence, reconcile.Proved) // The list may lag behind the card's undo.
	}
	if gap := slices.IndexFunc(snaps, incomplete); holder < 0 && gap >= 0 {
		t.refusal = snaps[gap].Absence() // Any of the ids may hold it.
	}
	if t.bankAnswers {
		t.claim = proof.Claim{}
	}
}

// accept records the request for one card, or its refusal.
func (s *Service) accept(ctx context.Context, req RemovalRequest, t target) (reconcile.Record, error) {
	return s.Loop.Update(ctx, t.Ref, func(d *reconcile.Draft) error {
		card, presence := d.Consult(t.snap)
		if presence == removal.Unknown && vouches(t.claim, d.Record) {
			card, presence = t.claim.Card, removal.Present
			d.Login = cmp.Or(t.claim.Login, d.Login)
		}
		request := reconcile.Request{Card: card, Actor: req.Actor, Reason: req.Reason}
		if !d.RequestRemoval(request, presence) {
			d.AuditRefusal(request, audit.ActionRemove, t.refusal)
			return t.refusal
		}
		if !t.bankAnswers {
			d.WarnShop()
		}
		return nil
	})
}

// vouches reports whether a proof shows the card to be at the bank. One from a list
// that may predate the card's removal does not, and a removal that is under way needs none.
func vouches(claim proof.Claim, record reconcile.Record) bool {
	r := record.Removal
	predates := r.State == removal.Removed && claim.At.Before(r.Settled.Add(removal.ListLag))
	return claim.Card.Ref() == record.Ref && !r.State.Open() && !predates
}

// carryOut takes accepted removals or undos as far as the bank allows, and says
// where they then stand. They are recorded already, so a failure here is only logged.
func (s *Service) carryOut(ctx context.Context, person cards.Person, waitFor focuses, accepted []reconcile.Record) []cards.RemovalStatus {
	_, runErr := s.run(ctx, waitFor)
	kept, err := s.records(ctx, person)
	statuses := make([]cards.RemovalStatus, len(accepted))
	for i, record := range accepted {
		if latest, ok := kept[record.Ref]; ok {
			record = latest
			// No pass has warned the shop if the wait for the lease ran out.
			_, warnErr := s.Loop.Apply(ctx, record.Customer, []reconcile.Record{record}, (*reconcile.Draft).WarnShop)
			err = cmp.Or(err, warnErr)
		}
		statuses[i] = s.status(record)
	}
	if err := errors.Join(runErr, err); err != nil {
		s.Loop.Log.ErrorContext(ctx, "left a removal to the background work", "client_id", person[0], "error", err)
	}
	return statuses
}
