package customer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"unicode/utf8"

	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/input"
	"savedcards/internal/removal"
)

const (
	// maxReason is in characters.
	maxReason = 500
)

// RemovalRequest asks to remove a card.
type RemovalRequest struct {
	Person  cards.Person
	Binding gateway.BindingID
	Actor   audit.Actor
	// Also names further cards. Any that is not the person's is left alone.
	// If it names Binding too, that is just one among them.
	Also []gateway.BindingID
	// Proofs matter only while the bank cannot say whose a card is.
	Proofs []Proof
	Reason string
}

// RemovalResult says what became of a request.
type RemovalResult struct {
	// Accepted has the requested card first.
	Accepted []cards.RemovalStatus
	// Unproven means that a further card was left, because the bank could not say whose it is.
	Unproven bool
}

// Remove removes cards, or accepts their removal for a job to finish. Repeating it is harmless.
func (s *Service) Remove(ctx context.Context, req RemovalRequest) (result RemovalResult, err error) {
	// A confirmed request stands even if the person closes the page.
	ctx = context.WithoutCancel(ctx)
	if err := req.tidy(); err != nil {
		return RemovalResult{}, err
	}
	snaps, err := s.takeSurvey(ctx, req.Person, s.bank.AllBindings)
	if err != nil {
		return RemovalResult{}, err
	}
	for _, snap := range snaps {
		s.logFailure(ctx, snap)
	}

	var accepted []Record
	var b batch
	var refusal error
	for _, id := range req.bindings() {
		record, err := s.accept(ctx, req, id, snaps, &b)
		switch {
		case err == nil:
			accepted = append(accepted, record)
		case id == req.Binding && !slices.Contains(req.Also, id):
			return RemovalResult{}, err
		case !errors.Is(err, cards.ErrNotFound):
			s.log.WarnContext(ctx, "left out a card of a removal", "client_id", req.Person[0], "error", err)
			result.Unproven = true
		}
		refusal = cmp.Or(refusal, err)
	}
	if len(accepted) == 0 {
		return RemovalResult{}, refusal
	}
	for _, record := range s.carryOut(ctx, accepted, b) {
		result.Accepted = append(result.Accepted, s.status(record, s.now()))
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

// bindings names each card once, the requested one first.
func (req *RemovalRequest) bindings() []gateway.BindingID {
	ids := []gateway.BindingID{req.Binding}
	for _, id := range req.Also {
		if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// evidence is what shows a card to be the person's.
type evidence struct {
	// snapshot is of the id that holds the card, or else of the main one.
	snapshot
	listed bool
	// proof is zero unless the bank could not say.
	proof shown
	// refusal is the error to give if none of it is enough.
	refusal error
}

func (ev evidence) bankAnswers() bool { return ev.listed || ev.Complete }

func (s *Service) gatherEvidence(req RemovalRequest, id gateway.BindingID, snaps survey) evidence {
	proof := s.openProof(req.Person, id, req.Proofs)
	snap, held := snaps.holder(id, proof)
	if !held {
		return evidence{snapshot: snaps[0], refusal: snaps.absence()}
	}
	ev := evidence{snapshot: snap, refusal: snap.Absence(snap.bankErr)}
	_, ev.listed = snap.Find(id)
	if !ev.bankAnswers() {
		ev.proof = proof
	}
	return ev
}

// accept records the request for one card. The card joins the batch if it can
// be tried now. If not, the shop is warned.
func (s *Service) accept(ctx context.Context, req RemovalRequest, id gateway.BindingID, snaps survey, b *batch) (Record, error) {
	ev := s.gatherEvidence(req, id, snaps)
	var refusal error
	var leased batch
	record, err := s.update(ctx, cards.Ref{Customer: ev.Customer, Binding: id}, func(d *draft) {
		refusal = d.requestRemoval(req, ev)
		if refusal != nil || d.Removal.State != removal.Removing {
			return
		}
		if ev.bankAnswers() && len(*b) < batchSize {
			s.lease(&leased, d, ev.listed)
		} else {
			d.warnShop()
		}
	})
	if err != nil {
		return Record{}, err
	}
	*b = append(*b, leased...)
	return record, refusal
}

// requestRemoval feeds the machine with a request, and returns why it is refused, if it is.
func (d *draft) requestRemoval(req RemovalRequest, ev evidence) error {
	card, presence := d.consult(ev.snapshot)
	if presence == removal.Unknown && ev.proof.vouchesFor(d.Record) {
		card, presence = ev.proof.Card, removal.Present
		d.Login = cmp.Or(ev.proof.Login, d.Login)
	}
	kind := removal.ShopRemoves
	if req.Actor.Kind == audit.ActorShopper {
		kind = removal.ShopperRemoves
	}
	request := Request{Card: card, Actor: req.Actor, Reason: req.Reason}
	if d.step(removal.Input{Kind: kind, Card: presence, At: d.now}, request) {
		d.auditRefusal(request, audit.ActionRemove, ev.refusal)
		return ev.refusal
	}
	if d.closing {
		d.step(removal.Input{Kind: removal.AccountClosed}, request)
	}
	return nil
}

// carryOut takes accepted removals as far as the bank allows: it tries those of
// the batch, and waits for those that somebody else is trying.
func (s *Service) carryOut(ctx context.Context, accepted []Record, b batch) []Record {
	var wg sync.WaitGroup
	for i, record := range accepted {
		ours := slices.IndexFunc(b, func(t task) bool { return t.Ref == record.Ref })
		switch {
		case ours >= 0:
			wg.Go(func() { accepted[i] = s.try(ctx, b[ours:ours+1])[0] })
		case record.Removal.State == removal.Removing && record.Removal.Leased(s.now()):
			wg.Go(func() { accepted[i] = s.tryOrWait(ctx, record) })
		}
	}
	wg.Wait()
	return accepted
}
