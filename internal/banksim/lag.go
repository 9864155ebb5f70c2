package banksim

import "time"

// A stateChange records one unbind or bind.
type stateChange struct {
	at          time.Time
	wasInactive bool
}

// SetListLag makes lists show each binding as active or inactive as it was
// before any unbind or bind made less than d ago, by [Config.Now]. Everything
// else sees a change at once.
func (b *Bank) SetListLag(d time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.listLag = d
}

// setInactive unbinds or binds c. The caller holds b.mu.
func (b *Bank) setInactive(c *Binding, inactive bool) {
	b.changes[c.ID] = append(b.changes[c.ID], stateChange{b.now(), c.Inactive})
	c.Inactive = inactive
}

// lagged returns c as a list sees it. The caller holds b.mu.
func (b *Bank) lagged(c Binding) *Binding {
	for _, change := range b.changes[c.ID] {
		if b.now().Sub(change.at) < b.listLag {
			c.Inactive = change.wasInactive
			break
		}
	}
	return &c
}
