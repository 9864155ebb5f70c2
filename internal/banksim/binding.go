package banksim

import (
	"cmp"
	"slices"
	"time"
)

const expiryLayout = "200601"

// Binding is a card saved for a client.
type Binding struct {
	ID, ClientID string
	PAN          string // a full test number, or empty; only a mask is ever sent
	Expiry       string // YYYYMM, or empty for a card that never expires
	Category     string // C, I, R or CR; empty means C

	PaymentWay, PaymentSystem, DisplayLabel string

	Inactive bool
}

func (c *Binding) category() string { return cmp.Or(c.Category, "C") }

// expired reports whether the card's last month is over in Moscow.
func (c *Binding) expired(now time.Time) bool {
	return c.Expiry != "" && c.Expiry < now.In(moscow).Format(expiryLayout)
}

// declines reports whether a charge of the card would be declined.
func (c *Binding) declines(now time.Time) bool { return c.Inactive || c.expired(now) }

// AddBinding stores c, in place of any binding with the same ID, and returns
// that ID. An empty ID becomes a lower-case UUID.
func (b *Bank) AddBinding(c Binding) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bindings.put(c)
}

// Binding returns the binding with the given ID, active or not.
func (b *Bank) Binding(id string) (Binding, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	c, ok := b.bindings.byID[id]
	if !ok {
		return Binding{}, false
	}
	return *c, true
}

// Active returns a client's active bindings, expired ones too, oldest first.
func (b *Bank) Active(clientID string) []Binding {
	b.mu.Lock()
	defer b.mu.Unlock()
	var active []Binding
	for _, c := range b.bindings.byClient[clientID] {
		if !c.Inactive {
			active = append(active, *c)
		}
	}
	return active
}

func (b *Bank) unbind(req request) result {
	c, res := b.findBinding(req)
	if res != success {
		return res
	}
	if c.Inactive {
		return wrongState
	}
	b.setInactive(c, true)
	return success
}

func (b *Bank) bind(req request) result {
	c, res := b.findBinding(req)
	if res != success {
		return res
	}
	if !c.Inactive || req.dialect.ecom && c.expired(b.now()) {
		return wrongState
	}
	b.setInactive(c, false)
	return success
}

func (b *Bank) extend(req request) result {
	if res := req.require("newExpiry"); res != success {
		return res
	}
	if b.flavor == Alfa && req.language() == "" {
		return missing("language")
	}
	if _, err := time.Parse(expiryLayout, req.get("newExpiry")); err != nil {
		return invalid("newExpiry")
	}
	c, res := b.findBinding(req)
	if res != success {
		return res
	}
	if c.Inactive {
		return wrongState
	}
	c.Expiry = req.get("newExpiry")
	return success
}

func (b *Bank) findBinding(req request) (*Binding, result) {
	if res := req.require("bindingId"); res != success {
		return nil, res
	}
	c, ok := b.bindings.byID[req.get("bindingId")]
	if !ok {
		return nil, bindingNotFound
	}
	return c, success
}

type bindingStore struct {
	byID            map[string]*Binding
	byClient, byPAN bindingIndex
}

func newBindingStore() bindingStore {
	return bindingStore{byID: map[string]*Binding{}, byClient: bindingIndex{}, byPAN: bindingIndex{}}
}

func (s bindingStore) put(c Binding) string {
	if c.ID == "" {
		c.ID = newUUID()
	}
	stored, ok := s.byID[c.ID]
	if !ok {
		stored = &Binding{}
		s.byID[c.ID] = stored
	}
	s.byClient.move(stored, stored.ClientID, c.ClientID)
	s.byPAN.move(stored, stored.PAN, c.PAN)
	*stored = c
	return c.ID
}

// bindingIndex groups bindings, oldest first. Nothing is filed under the empty key.
type bindingIndex map[string][]*Binding

func (x bindingIndex) move(c *Binding, from, to string) {
	if from == to {
		return
	}
	if from != "" {
		x[from] = slices.DeleteFunc(x[from], func(other *Binding) bool { return other == c })
	}
	if to != "" {
		x[to] = append(x[to], c)
	}
}
