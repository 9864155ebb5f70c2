package e2e

import (
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestReplicasShareEverything(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	parallel(t, "direct", func(t *testing.T) { testReplicas(t, postgres.NewDatabase(t)) })
	pooled := postgres.StartPooler(testenv.TransactionMode, 3)
	parallel(t, "behind PgBouncer", func(t *testing.T) { testReplicas(t, pooled(postgres.NewDatabase(t))) })
}

func testReplicas(t *testing.T, database string) {
	around := surround(t, banksim.Sberbank, settings{"DATABASE": database, "ADD_CARD": "true"})
	// The two differ only in the address that the test reaches them at. A cookie ignores the port.
	first := startOn(around)
	around.env["PUBLIC_URL"] = ""
	second := startOn(around)
	replicas := []*site{first, second}
	first.startJobs()
	second.startJobs()

	token := first.token("a")
	equal(t, "one link", race(8, func(i int) int { return replicas[i%2].visitor().get("/enter?token=" + token).status }), map[int]int{200: 1, 401: 7})

	id := first.card("a", visa, "R")
	v := first.enter("a").v
	equal(t, "one removal", race(8, func(i int) int { return v.post(replicas[i%2].url+"/cards/"+id+"/remove", nil).status }), map[int]int{200: 8})
	equal(t, "calls", len(first.bank.Calls(banksim.UnbindCard)), 1)
	first.inbox.await("card.removed", id)
	v.post(second.url+"/cards/"+id+"/restore", nil).want(200, "is back")
	v.post(second.url+"/cards/"+id+"/default", nil).want(200, "Default")
	v.post(first.url+"/cards/a%00%FF/remove", nil).want(404)

	second.finish(second.openOrder(second.consent("a")), banksim.Saved)
	first.runJobs(time.Minute)
	testenv.Eventually(t, "the addition", func() bool { return len(first.outcomes("card.add")) == 1 })
	second.api().delete("/customers/a").want(204)
	v.get("/cards").want(401)

	m := second.staff("admin")
	m.get("/support/customers/a").want(200, "Account closure")
	m.get("/support").want(200)
	m.post("/support/staff", form{"login": {"new"}, "role": {"agent"}}).submit("/new/disable", nil).want(200, "Disabled")
	m.search("x\x00y", "").want(200, "Nothing found")
	first.pass(time.Minute)
	code := first.code(m.key)
	equal(t, "one code", race(4, func(i int) int { return replicas[i%2].visitor().signIn("admin", staffPassword, code).status }), map[int]int{200: 1, 401: 3})
	race(10, func(i int) int { return replicas[i%2].visitor().guess("admin") })
	first.pass(time.Minute)
	first.visitor().signIn("admin", staffPassword, first.code(m.key)).want(401)
}
