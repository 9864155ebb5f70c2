package e2e

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"savedcards/internal/banksim"
	"savedcards/internal/testenv"
)

func TestMoveFromSQLiteLosesNothing(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	target := postgres.StartPooler(testenv.TransactionMode, 3)(postgres.NewDatabase(t))
	s := start(t)
	kept, leaving := s.card("a", visa, "C"), s.card("a", mir, "R")
	admin, shopper := s.staff("admin"), s.enter("a").v
	shopper.post("/cards/"+kept+"/edit", form{"nickname": {"Зарплатная"}})
	shopper.post("/cards/"+kept+"/default", nil)
	s.api().put("/customers/a/cards/"+kept+"/uses", coffeeClub).want(204)
	s.fault(banksim.SystemError, banksim.UnbindCard)
	shopper.post("/cards/"+leaving+"/remove", nil)
	s.exec(`UPDATE river_job SET max_attempts = 1 WHERE id = 1`)
	s.inbox.refuse(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	s.startJobs()
	testenv.Eventually(t, "a webhook to be given up", func() bool { return strings.Contains(admin.get("/support").body, "Given up") })

	// Locks on a file belong to a process, so the app that holds it must be another.
	check(t, s.app.Load().Close())
	serving := s.serve()
	out, code := s.run("copy-database", target)
	equal(t, out, code, 1)
	contains(t, out, "stop the app")
	check(t, serving.Process.Signal(os.Interrupt))
	check(t, serving.Wait())

	entries := s.column(`SELECT id || action || at FROM audit ORDER BY id`)
	out, code = s.run("copy-database", target)
	equal(t, out, code, 0)
	contains(t, out, "staff: 1 of 1", "undelivered webhooks: 3 of 3")
	out, _ = s.run("copy-database", target)
	contains(t, out, "not empty")

	s.env["DATABASE"] = target
	equal(t, "the trail", s.column(`SELECT id || action || at FROM audit ORDER BY id`), entries)
	s.inbox.refuse(nil)
	s.heal()
	shopper.get("/cards").want(200, "Зарплатная", "Default", "Coffee")
	admin.get("/support").want(200, "Given up", "HTTP 502")
	s.pass(5 * time.Minute)
	s.visitor().signIn("admin", staffPassword, s.code(admin.key)).want(200)
	s.startJobs()
	s.inbox.await("card.removal_pending", leaving)
	s.inbox.await("card.removed", leaving)
}
