package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

var drillRemovals = flag.Int("removals", 80, "how many removals TestDrill makes")

// drill removes cards through two replicas while everything around them fails.
type drill struct {
	*surroundings
	postgres  *testenv.Postgres
	addresses [2]string
	replicas  [2]*process
	faults    map[string]int

	accepted, pending atomic.Int64
}

// drillTarget is a card to remove, and a neighbour's that the same customer also tries to.
type drillTarget struct {
	customer, card, foreign, proof string
}

func TestDrill(t *testing.T) {
	t.Parallel()
	d := &drill{postgres: testenv.StartPostgres(t), faults: map[string]int{}}
	d.surroundings = surround(t, banksim.Sberbank, settings{"DATABASE": d.postgres.NewDatabase(t), "GATEWAY_TIMEOUT": "3s"})
	for i := range d.replicas { // Together, on an empty database.
		d.addresses[i] = testenv.FreeAddress(t)
		d.replicas[i] = d.launch("SAVEDCARDS_LISTEN=" + d.addresses[i])
	}
	api := apiClient(t, d.replicas[0].awaitURL(t).url)
	d.replicas[1].awaitURL(t)

	targets := make(chan drillTarget, *drillRemovals)
	var all []drillTarget
	for i := range *drillRemovals {
		target := drillTarget{customer: fmt.Sprint("customer-", i), foreign: d.card(fmt.Sprint("neighbour-", i), visa, "C")}
		target.card = d.card(target.customer, visa, "R")
		var list apiList
		api.get("/customers/" + target.customer + "/cards").want(200).decode(&list)
		target.proof = list.Proofs[target.card]
		all = append(all, target)
	}

	var clients sync.WaitGroup
	for range 8 {
		clients.Go(func() {
			for target := range targets {
				d.remove(api, target)
			}
		})
	}
	// Ten removals set out into each fault.
	random := rand.New(rand.NewPCG(1, 2))
	for i := 0; i < len(all); i += 10 {
		d.disturb(i/10, random, func() {
			for _, target := range all[i:min(i+10, len(all))] {
				targets <- target
			}
		})
		testenv.Eventually(t, "the clients to catch up", func() bool { return d.accepted.Load() >= int64(i) })
	}
	close(targets)
	clients.Wait()
	d.judge(all)
}

// remove keeps asking either replica, as a client behind a load balancer would, until one accepts.
func (d *drill) remove(api *visitor, target drillTarget) {
	for try := rand.IntN(2); try < 2000; try++ {
		path := "http://" + d.addresses[try%2] + "/api/v1/customers/" + target.customer + "/cards/"
		reply, err := api.try(http.MethodDelete, path+target.card+"?proof="+target.proof, "", "")
		if err != nil || reply.status >= 500 {
			time.Sleep(50 * time.Millisecond)
			continue
		}
		if reply.status >= 300 {
			d.t.Errorf("status %d: %s", reply.status, reply.body)
		} else if reply.status == http.StatusAccepted {
			d.pending.Add(1)
		}
		if reply, err := api.try(http.MethodDelete, path+target.foreign+"?proof="+target.proof, "", ""); err == nil && reply.status < 400 {
			d.t.Errorf("a foreign card's removal got %d", reply.status)
		}
		d.accepted.Add(1)
		return
	}
	d.t.Errorf("%s was never accepted", target.card)
}

// disturb causes one fault, with requests under way in it, and ends it.
func (d *drill) disturb(round int, random *rand.Rand, send func()) {
	moment := func() { time.Sleep(time.Duration(20+random.IntN(120)) * time.Millisecond) }
	during := func(name string, begin func()) {
		d.faults[name]++
		begin()
		send()
		time.Sleep(700 * time.Millisecond)
	}
	d.bank.SetDelay(20 * time.Millisecond)
	switch round % 8 {
	case 0, 4:
		i := round / 4 % 2
		d.faults["kill -9"]++
		send()
		moment()
		d.replicas[i].kill()
		d.replicas[i] = d.serve("SAVEDCARDS_LISTEN=" + d.addresses[i])
	case 1:
		during("endpoint down", func() { d.inbox.refuse(serverError) })
	case 2:
		d.faults["database crash"]++
		send()
		moment()
		d.postgres.Crash()
		d.postgres.Start()
	case 3:
		during("replies lost", func() { d.fault(banksim.LostReply, banksim.UnbindCard) })
	case 5:
		during("requests lost", func() { d.bank.Inject(banksim.Fault{Kind: banksim.Drop, Method: banksim.UnbindCard, Times: 4}) })
	case 6:
		during("endpoint hangs", func() { d.inbox.refuse(hang) })
	case 7:
		during("bank down", func() { d.fault(banksim.Down, "") })
		time.Sleep(time.Second)
	}
	d.bank.Heal()
	d.inbox.refuse(nil)
	if round%8 == 7 {
		time.Sleep(5 * time.Second) // Lets the breaker close, so that the next faults meet real calls.
	}
}

func (d *drill) judge(all []drillTarget) {
	var lost, foreign, missing, repeated int
	count := func() bool {
		removed, touched := map[string]map[string]bool{}, map[string]bool{}
		for _, delivery := range d.inbox.all() {
			card := delivery.Data.Card.ID
			if touched[card] = true; delivery.taken && delivery.Type == "card.removed" {
				if removed[card] == nil {
					removed[card] = map[string]bool{}
				}
				removed[card][delivery.id] = true
			}
		}
		for _, call := range d.bank.Calls(banksim.UnbindCard, banksim.BindCard) {
			touched[call.BindingID] = true
		}
		lost, foreign, missing, repeated = 0, 0, 0, 0
		for _, target := range all {
			lost += oneIf(d.active(target.card))
			foreign += oneIf(touched[target.foreign] || !d.active(target.foreign))
			missing += oneIf(len(removed[target.card]) == 0)
			repeated += oneIf(len(removed[target.card]) > 1)
		}
		return lost+missing == 0
	}
	for deadline := time.Now().Add(4 * time.Minute); !count() && time.Now().Before(deadline); {
		time.Sleep(500 * time.Millisecond)
	}
	d.t.Logf("faults: %v", d.faults)
	d.t.Logf("accepted %d (%d as pending); lost %d, foreign cards touched %d, missing webhooks %d, removals announced twice %d",
		d.accepted.Load(), d.pending.Load(), lost, foreign, missing, repeated)
	equal(d.t, "lost, foreign, missing and repeated", [4]int{lost, foreign, missing, repeated}, [4]int{})
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
