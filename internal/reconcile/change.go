package reconcile

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"savedcards/gateway"
	"savedcards/internal/cards"
)

// A Change is one transaction on one customer's data.
type Change struct {
	Tx
	loop     *Loop
	customer gateway.ClientID
	now      time.Time
	// closure is nil unless the account is being closed.
	closure *Closure
	// Person has a Change for each of the transaction's ids, this one included.
	Person []*Change
}

// Of returns the same transaction on another of its ids.
func (c *Change) Of(customer gateway.ClientID) *Change {
	return c.Person[slices.IndexFunc(c.Person, func(other *Change) bool { return other.customer == customer })]
}

// Update is [Change.Update] in a transaction of its own. The rule's error is a
// refusal: it is returned, and the draft's audit entries are still committed.
func (l *Loop) Update(ctx context.Context, ref cards.Ref, rule func(*Draft) error) (record Record, err error) {
	var refusal error
	err = l.Change(ctx, ref.Customer, func(c *Change) (err error) {
		record, err = c.Update(ref.Binding, func(d *Draft) { refusal = rule(d) })
		return err
	})
	return record, cmp.Or(err, refusal)
}

// Change runs a request's transaction, which also ends the customer's backoff. An error from fn rolls it back.
func (l *Loop) Change(ctx context.Context, customer gateway.ClientID, fn func(*Change) error) error {
	return l.ChangeAll(ctx, cards.Person{customer}, fn)
}

// ChangeAll is [Loop.Change] for all of a person's ids at once. It gives fn the first id's Change.
func (l *Loop) ChangeAll(ctx context.Context, person cards.Person, fn func(*Change) error) error {
	return l.transact(ctx, person, func(c *Change) error {
		err := fn(c)
		for i := 0; i < len(c.Person) && err == nil; i++ {
			err = c.Person[i].resetBackoff()
		}
		return err
	})
}

func (l *Loop) transact(ctx context.Context, person cards.Person, fn func(*Change) error) error {
	return l.Store.Transact(ctx, person, func(txs map[gateway.ClientID]Tx) error {
		changes := make([]*Change, len(person))
		for i, customer := range person {
			closure, err := txs[customer].Closure()
			if err != nil {
				return err
			}
			changes[i] = &Change{Tx: txs[customer], loop: l, customer: customer, now: l.Now(), closure: closure, Person: changes}
		}
		return fn(changes[0])
	})
}

// Update runs a rule on a draft of a card's record, and saves what it changed.
func (c *Change) Update(id gateway.BindingID, rule func(*Draft)) (Record, error) {
	record, err := c.Record(id)
	if err != nil {
		return Record{}, err
	}
	record.Login = cmp.Or(record.Login, c.loop.Login)
	d := &Draft{Record: record, loop: c.loop, now: c.now}
	if d.closure, err = c.closureOf(id); err != nil {
		return Record{}, err
	}
	if rule(d); !d.changed(record) {
		return record, nil
	}
	if d.Removal.Calls.Doubted && !record.Removal.Calls.Doubted {
		c.loop.Log.Warn("the bank still lists a card whose removal it confirmed", "client_id", d.Customer, "binding_id", id)
	}
	err = c.SaveRecord(d.Record)
	for i := 0; i < len(d.events) && err == nil; i++ {
		err = c.Publish(d.events[i])
	}
	if err != nil {
		return Record{}, err
	}
	return d.Record, c.Audit(d.entries...)
}

// UpdateKept is Update for a card that a list has just shown. It returns
// [cards.ErrPending] if the card is being removed, or else the rule's error.
func (c *Change) UpdateKept(id gateway.BindingID, rule func(*Draft) error) error {
	refusal := cards.ErrPending
	_, err := c.Update(id, func(d *Draft) {
		if !d.Closing() && !d.Removal.State.Leaving() {
			d.Login = d.loop.Login
			refusal = rule(d)
		}
	})
	return cmp.Or(err, refusal)
}

func (c *Change) updateEach(records []Record, rule func(*Draft)) (updated []Record, err error) {
	updated = make([]Record, len(records))
	for i := 0; i < len(records) && err == nil; i++ {
		updated[i], err = c.Update(records[i].Binding, rule)
	}
	return updated, err
}

// UpdateAdditions saves each of the customer's additions for which fn returns true.
func (c *Change) UpdateAdditions(fn func(*Addition) bool) error {
	additions, err := c.Additions()
	for _, a := range additions {
		if fn(&a) {
			err = errors.Join(err, c.SaveAddition(a))
		}
	}
	return err
}

// Apply runs a rule on records that were read outside a transaction, and
// returns them as they then are. It tries the rule on each copy first, and opens
// a transaction only for those that the rule changes.
func (l *Loop) Apply(ctx context.Context, customer gateway.ClientID, records []Record, rule func(*Draft)) ([]Record, error) {
	return l.applyIn(func(fn func(*Change) error) error { return l.Change(ctx, customer, fn) }, records, nil, rule)
}

func (l *Loop) applyIn(transact func(func(*Change) error) error, records []Record, closure *Closure, rule func(*Draft)) ([]Record, error) {
	var result, affected []Record
	for _, record := range records {
		trial := &Draft{Record: record, loop: l, now: l.Now(), closure: closure}
		if rule(trial); trial.changed(record) {
			affected = append(affected, record)
		} else {
			result = append(result, record)
		}
	}
	for batch := range slices.Chunk(affected, batchSize) {
		err := transact(func(c *Change) error {
			updated, err := c.updateEach(batch, rule)
			result = append(result, updated...)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return result, nil
}
