package customer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"unicode/utf8"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/proof"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
)

// maxReason is in characters.
const maxReason = 500

// RemovalRequest asks to remove a card.
type RemovalRequest struct {
	Person  cards.Person
	Binding gateway.BindingID
	Actor   audit.Actor
	// Also names further cards. Any that is not the person's is left alone.
	// If it names Binding too, that is just one among them.
	Also []gateway.BindingID
	// Offered names the bindings that the confirmation showed, if there was one.
	Offered []gateway.BindingID
	// Proofs spare a list if they are fresh, and otherwise matter only while the bank is down.
	Proofs []proof.Proof
	Reason string
}

func (req *RemovalRequest) bindings() []gateway.BindingID {
	return append([]gateway.BindingID{req.Binding}, req.Also...)
}

// split divides a card's plastic into the bindings that the request removes and those that it leaves.
func (req *RemovalRequest) split(known cards.Listing, id gateway.BindingID) (going, staying cards.Plastic) {
	card, found := known.Recall(id)
	if !found {
		return nil, nil
	}
	named := req.bindings()
	for _, twin := range known.Plastic(card) {
		if slices.Contains(named, twin.ID) {
			going = append(going, twin)
		} else {
			staying = append(staying, twin)
		}
	}
	return going, staying
}

// intent says what the request is meant to do to a card's plastic. After a
// confirmation, only a twin that was offered there counts as spared on purpose.
func (req *RemovalRequest) intent(known cards.Listing, id gateway.BindingID) cards.Intent {
	going, staying := req.split(known, id)
	spared := staying.IDs()
	if len(req.Offered) > 0 {
		named := req.bindings()
		spared = slices.DeleteFunc(slices.Clone(req.Offered), func(id gateway.BindingID) bool { return slices.Contains(named, id) })
	}
	return cards.IntentOf(going, len(going) > 0 && len(spared) > 0)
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
	targets, known, err := s.findTargets(ctx, req)
	if err != nil {
		return RemovalResult{}, err
	}
	var accepted []reconcile.Record
	var refusal error
	waitFor, stillListed := focuses{}, map[cards.Ref]bool{}
	for _, t := range targets {
		record, err := s.accept(ctx, req, t, req.intent(known, t.Binding))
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
	if err := s.handOver(ctx, req, known, accepted); err != nil {
		s.Loop.Log.WarnContext(ctx, "cannot pass a card's settings to its twins", "client_id", req.Person[0], "error", err)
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
	case max(len(req.Also), len(req.Offered)) > cards.MaxTogether || len(req.Proofs) > cards.MaxTogether+1:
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

// findTargets names each card once, the requested one first, and returns what is known of
// the person's cards. It asks the bank unless each has a fresh proof.
func (s *Service) findTargets(ctx context.Context, req RemovalRequest) (targets []target, known cards.Listing, err error) {
	kept, err := s.records(ctx, req.Person)
	if err != nil {
		return nil, known, err
	}
	claims := s.openProofs(req.Person, req.Proofs, slices.Concat(req.bindings(), req.Offered))
	for _, id := range req.bindings() {
		if !slices.ContainsFunc(targets, func(t target) bool { return t.Binding == id }) {
			claim := claims.about(id)
			targets = append(targets, target{
				Ref: cards.Ref{Customer: claim.Card.Customer, Binding: id}, snap: reconcile.Snapshot{Asked: s.Loop.Now()}, claim: claim,
				evidence: reconcile.Proved, bankAnswers: true, refusal: cards.ErrNotFound,
			})
		}
	}
	if !slices.ContainsFunc(targets, func(t target) bool { return !s.isFresh(t.claim, kept.of(t.Ref)) }) {
		return targets, s.withProved(known, claims, kept), nil
	}
	snaps, kept, err := s.fetch(ctx, req.Person, reconcile.AllCategories)
	if err != nil {
		return nil, known, err
	}
	s.logFailures(ctx, snaps)
	for i := range targets {
		targets[i].locate(snaps, kept)
	}
	return targets, s.withProved(s.combine(snaps, kept), claims, kept).AsShown(), nil
}

// locate finds the id that holds the card: the one that lists it, or else the one under which we know it.
func (t *target) locate(snaps []reconcile.Snapshot, kept records) {
	lists := func(snap reconcile.Snapshot) bool {
		_, listed := snap.Find(t.Binding)
		return listed
	}
	knows := func(snap reconcile.Snapshot) bool {
		record := kept.of(cards.Ref{Customer: snap.Customer, Binding: t.Binding})
		return snap.Customer == t.Customer || record.Removal.State != removal.None || snap.LeavesToRecord(record)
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
func (s *Service) accept(ctx context.Context, req RemovalRequest, t target, intent cards.Intent) (reconcile.Record, error) {
	return s.Loop.Update(ctx, t.Ref, func(d *reconcile.Draft) error {
		card, presence := d.Consult(t.snap)
		switch {
		case presence != removal.Unknown:
		case vouches(t.claim, d.Record):
			card, presence = t.claim.Card, removal.Present
			d.Login = cmp.Or(t.claim.Login, d.Login)
		case t.snap.LeavesToRecord(d.Record):
			presence = removal.Present
		}
		request := reconcile.Request{Card: card, Actor: req.Actor, Reason: req.Reason, Intent: intent}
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
