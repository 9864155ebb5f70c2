package banksim

import (
	"regexp"
	"time"
)

// ecomListLimit is where the JSON protocol cuts a list, without saying so.
const ecomListLimit = 100

var panPattern = regexp.MustCompile(`^\d{12,19}$`)

type listReply struct {
	outcome
	Bindings []listedBinding `json:"bindings,omitzero" xml:"bindings>binding"`
}

type listedBinding struct {
	ID            string `json:"bindingId" xml:"bindingId,attr"`
	MaskedPAN     string `json:"maskedPan,omitempty" xml:"maskedPan,attr,omitempty"`
	Expiry        string `json:"expiryDate,omitempty" xml:"expiryDate,attr,omitempty"`
	ClientID      string `json:"clientId,omitempty" xml:"clientId,attr,omitempty"`
	PaymentWay    string `json:"paymentWay,omitempty" xml:"paymentWay,attr,omitempty"`
	PaymentSystem string `json:"paymentSystem,omitempty" xml:"paymentSystem,attr,omitempty"`
	Category      string `json:"bindingCategory,omitempty" xml:"bindingCategory,attr,omitempty"`
	DisplayLabel  string `json:"displayLabel,omitempty" xml:"displayLabel,attr,omitempty"`
	Status        string `json:"bindingStatus,omitempty" xml:"-"`
}

func (b *Bank) listByClient(req request) (reply, result) {
	if res := req.require("clientId"); res != success {
		return nil, res
	}
	category, res := req.category()
	if res != success {
		return nil, res
	}
	if !req.noWelcome {
		b.welcomeClient(req.get("clientId"))
	}
	id := req.get("bindingId")
	var matching []*Binding
	for _, c := range b.bindings.byClient[req.get("clientId")] {
		if (category == "" || category == c.category()) && (id == "" || id == c.ID) {
			matching = append(matching, c)
		}
	}
	return b.list(req, matching, req.dialect.emptyList)
}

func (b *Bank) welcomeClient(clientID string) {
	if b.welcome == nil || b.welcomed[clientID] {
		return
	}
	b.welcomed[clientID] = true
	for _, c := range b.welcome(clientID) {
		b.bindings.put(c)
	}
}

// category returns the one category to list, or "" for all.
func (r request) category() (string, result) {
	asked := r.get("bindingType")
	switch d := r.dialect; {
	case d.categories == nil:
		return "", success
	case asked == "" && d.categoryRequired:
		return "", missing("bindingType")
	case asked != "" && d.categories[asked] == "":
		return "", invalid("bindingType")
	}
	return asked, success
}

func (b *Bank) listByCard(req request) (reply, result) {
	related, res := b.relatedBindings(req)
	if res != success {
		return nil, res
	}
	return b.list(req, related, listRefused)
}

// relatedBindings finds a card's bindings, whoever saved them. The JSON protocol
// differs: given a binding, it finds every card of that binding's client.
func (b *Bank) relatedBindings(req request) ([]*Binding, result) {
	if pan := req.get("pan"); pan != "" {
		if !panPattern.MatchString(pan) {
			return nil, invalid("pan")
		}
		return b.bindings.byPAN[pan], success
	}
	c, res := b.findBinding(req)
	switch {
	case res != success:
		return nil, res
	case req.dialect.ecom:
		return b.bindings.byClient[c.ClientID], success
	case c.PAN == "":
		return []*Binding{c}, success
	}
	return b.bindings.byPAN[c.PAN], success
}

// list replies with those of the bindings that the request may see.
func (b *Bank) list(req request, bindings []*Binding, ifEmpty emptyList) (reply, result) {
	listed := []listedBinding{}
	for _, stored := range bindings {
		if c := b.lagged(*stored); req.shows(c, b.now()) {
			listed = append(listed, req.describe(c))
		}
	}
	if req.dialect.ecom {
		listed = listed[:min(len(listed), ecomListLimit)]
	}
	switch {
	case len(listed) > 0 || ifEmpty == listSent:
		return &listReply{Bindings: listed}, success
	case ifEmpty == listOmitted:
		return nil, success
	}
	return nil, nothingFound
}

func (r request) shows(c *Binding, now time.Time) bool {
	showInactive := r.dialect.ecom && r.flag("showInactive")
	return (showInactive || !c.Inactive) && (r.flag("showExpired") || !c.expired(now))
}

func (r request) describe(c *Binding) listedBinding {
	listed := listedBinding{
		ID:            c.ID,
		MaskedPAN:     r.dialect.mask(c.PAN),
		Expiry:        c.Expiry,
		PaymentWay:    c.PaymentWay,
		PaymentSystem: c.PaymentSystem,
		Category:      r.dialect.categories[c.category()],
	}
	if r.method == GetBindingsByCardOrID {
		listed.ClientID = c.ClientID
	}
	switch {
	case !r.dialect.ecom:
		listed.DisplayLabel = c.DisplayLabel
	case c.Inactive:
		listed.Status = "0"
	default:
		listed.Status = "1"
	}
	return listed
}
