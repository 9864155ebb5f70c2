package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

var noon = time.Date(2026, 12, 1, 12, 0, 0, 0, time.UTC)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func open(t testing.TB, database string) *Store {
	t.Helper()
	s, err := Open(context.Background(), database, Options{Webhooks: true})
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

func newSQLite(t testing.TB) string { return filepath.Join(t.TempDir(), "test.db") }

func together(n int, fn func()) {
	var wg sync.WaitGroup
	for range n {
		wg.Go(fn)
	}
	wg.Wait()
}

// suite is what must hold on both databases. Each test gets an empty one.
var suite = map[string]func(t *testing.T, database string){
	"processes that start together migrate safely": testConcurrentStart,
	"a newer schema is refused":                    testNewerSchema,
	"everything is read back as written":           func(t *testing.T, database string) { s := open(t, database); writeSample(t, s); wantSample(t, s) },
	"a write never revives a session":              testSessions,
	"a token is spent once":                        testSpendToken,
	"changes exclude each other":                   testChangesExclude,
	"a failed change leaves nothing":               testRollback,
	"each customer with due work is named once":    testDueCustomers,
	"the trail pages without gaps":                 testTrail,
	"nothing is kept past its stated time":         testClean,
}

func TestSQLite(t *testing.T) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, newSQLite(t)) })
	}
}

func TestPostgres(t *testing.T) {
	server := testenv.StartPostgres(t)
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, server.NewDatabase(t)) })
	}
}

func TestPostgresBehindAPooler(t *testing.T) {
	server := testenv.StartPostgres(t)
	pooled := server.StartPooler(testenv.TransactionMode, 3)
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, pooled(server.NewDatabase(t))) })
	}
}

func testConcurrentStart(t *testing.T, database string) {
	schema, err := Inspect(t.Context(), database)
	check(t, err)
	equal(t, "a new database", schema.Current, 0)
	together(4, func() {
		s, err := Open(t.Context(), database, Options{})
		if err == nil {
			err = errors.Join(s.Ready(t.Context()), s.Close())
		}
		if err != nil {
			t.Error(err)
		}
	})
	schema, err = Inspect(t.Context(), database)
	check(t, err)
	equal(t, "migrated", schema.Current > 0 && schema.Current == schema.Latest, true)
}

func testNewerSchema(t *testing.T, database string) {
	_, err := open(t, database).exec(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, TRUE)`)
	check(t, err)
	if _, err := Open(t.Context(), database, Options{}); err == nil || !strings.Contains(err.Error(), "newer release") {
		t.Errorf("got %v", err)
	}
}

func testSessions(t *testing.T, database string) {
	s, ctx := open(t, database), t.Context()
	found := func(realm auth.Realm, hash string) bool {
		_, ok, err := s.FindSession(ctx, realm, hash)
		check(t, err)
		return ok
	}
	for _, subject := range []string{"a", "A"} {
		check(t, s.CreateSession(ctx, auth.SessionRecord{Hash: subject, Realm: auth.RealmPage, Subject: subject, Data: []byte("x"), Expires: noon, Deadline: noon}))
	}
	check(t, s.DeleteSessionsOf(ctx, auth.RealmStaff, "A"))
	check(t, s.DeleteSessionsOf(ctx, auth.RealmPage, "a"))
	check(t, s.UpdateSession(ctx, "a", []byte("y")))
	check(t, s.TouchSession(ctx, "a", noon))
	equal(t, "found", []bool{found(auth.RealmPage, "a"), found(auth.RealmPage, "A"), found(auth.RealmStaff, "A")}, []bool{false, true, false})
}

func testSpendToken(t *testing.T, database string) {
	s := open(t, database)
	var firsts atomic.Int32
	together(8, func() {
		if first, err := s.SpendToken(t.Context(), "id", noon); err != nil {
			t.Error(err)
		} else if first {
			firsts.Add(1)
		}
	})
	equal(t, "firsts", firsts.Load(), 1)
}

func transact(ctx context.Context, s *Store, customer cards.CustomerID, fn func(reconcile.Tx) error) error {
	return s.Transact(ctx, cards.Person{customer}, func(txs map[cards.CustomerID]reconcile.Tx) error { return fn(txs[customer]) })
}

func save(t testing.TB, s *Store, records ...reconcile.Record) {
	t.Helper()
	for _, r := range records {
		check(t, transact(context.Background(), s, r.Customer, func(tx reconcile.Tx) error { return tx.SaveRecord(r) }))
	}
}

func testChangesExclude(t *testing.T, database string) {
	stores, ctx := []*Store{open(t, database), open(t, database)}, t.Context()
	check(t, stores[0].CreateAccount(ctx, auth.Account{Login: "x"}))
	var turn atomic.Int32
	together(20, func() {
		s := stores[turn.Add(1)%2]
		if err := errors.Join(
			transact(ctx, s, "a", func(tx reconcile.Tx) error {
				r, err := tx.Record("card")
				r.Sequence++
				return errors.Join(err, tx.SaveRecord(r))
			}),
			s.UpdateAccount(ctx, "x", func(a *auth.Account) { a.Failures++ }),
		); err != nil {
			t.Error(err)
		}
	})
	records, err := stores[0].Records(ctx, "a")
	check(t, err)
	account, err := stores[0].Account(ctx, "x")
	check(t, err)
	equal(t, "counts", []int{int(records[0].Sequence), account.Failures}, []int{20, 20})
}

func trail(t testing.TB, s *Store, q audit.Query) (all []audit.Entry) {
	t.Helper()
	for e, err := range s.Trail(context.Background(), q) {
		check(t, err)
		all = append(all, e)
	}
	return all
}

func testRollback(t *testing.T, database string) {
	s, stop := open(t, database), errors.New("stop")
	err := transact(t.Context(), s, "a", func(tx reconcile.Tx) error {
		check(t, errors.Join(tx.SaveRecord(sampleRecord), tx.Audit(sampleEntry), tx.Publish(webhook.Event{})))
		return stop
	})
	equal(t, "the error is passed on as it is", errors.Is(err, stop) && !errors.Is(err, cards.ErrStorage), true)
	backlog, err := s.Backlog(t.Context())
	check(t, err)
	equal(t, "backlog", backlog, Backlog{})
	equal(t, "entries", len(trail(t, s, audit.Query{})), 0)
}

func testDueCustomers(t *testing.T, database string) {
	s := open(t, database)
	writeSample(t, s)
	for owner, wait := range map[cards.CustomerID]time.Duration{"early": -time.Hour, "late": time.Second} {
		for _, id := range []cards.BindingID{"first", "second"} {
			save(t, s, reconcile.Record{Ref: cards.Ref{Customer: owner, Binding: id}, Removal: removal.Removal{State: removal.Removing, Due: noon.Add(wait)}})
		}
	}
	due, err := s.ChangesDue(t.Context(), noon, 10)
	check(t, err)
	equal(t, "due", due, []cards.CustomerID{"early", "Иван"})

	for until, want := range map[time.Time][]cards.CustomerID{
		noon.Add(time.Millisecond): {"Иван"}, noon.Add(-29 * time.Second): {"Иван", "early"}, noon.Add(-31 * time.Second): {"early", "Иван"},
	} {
		check(t, transact(t.Context(), s, "early", func(tx reconcile.Tx) error { return tx.SaveLease(reconcile.Lease{Until: until, FailingSince: noon}) }))
		due, err = s.ChangesDue(t.Context(), noon, 10)
		check(t, err)
		equal(t, "due with a backoff", due, want)
	}
}

func testTrail(t *testing.T, database string) {
	s := open(t, database)
	entries := make([]audit.Entry, 2*trailBatch+100)
	for i := range entries {
		// Many share a millisecond, and ids do not follow time, as with replicas whose clocks differ.
		entries[i] = audit.Entry{
			Time: noon.Add(time.Duration(i%7) * time.Hour), Actor: audit.Actor{Name: fmt.Sprint(i % 2)},
			Customer: cards.CustomerID(fmt.Sprint(i % 3)), Action: audit.Actions[i%5], Detail: "\x00\xff",
		}
	}
	for few := range slices.Chunk(entries, 20) { // Each transaction has a time limit, and the machine may be busy.
		check(t, s.Audit(t.Context(), few...))
	}
	all := trail(t, s, audit.Query{})
	equal(t, "entries", len(all), len(entries))

	for _, q := range []audit.Query{
		{Person: "1"}, {Customer: "2", Actions: audit.Actions[:2]}, {Person: "0", Customer: "0", Actions: audit.Actions[3:4]},
		{From: noon.Add(time.Hour), Until: noon.Add(3 * time.Hour)},
	} {
		want := slices.DeleteFunc(slices.Clone(all), func(e audit.Entry) bool {
			return q.Person != "" && e.Actor.Name != q.Person || q.Customer != "" && e.Customer != q.Customer ||
				q.Actions != nil && !slices.Contains(q.Actions, e.Action) || e.Time.Before(q.From) || !q.Until.IsZero() && !e.Time.Before(q.Until)
		})
		var got []audit.Entry
		for q.Limit = 50; ; q.Before = got[len(got)-1].Cursor() {
			page := trail(t, s, q)
			if got = append(got, page...); len(page) < q.Limit {
				break
			}
		}
		equal(t, fmt.Sprint(q), len(want) > 0 && slices.Equal(got, want), true)
	}
}

// testClean holds every row of the retention table in docs/security.md.
func testClean(t *testing.T, database string) {
	const day = 24 * time.Hour
	s, ctx := open(t, database), t.Context()
	now := time.Now() // The queue stamps its jobs by the real clock.
	uses, watch := []cards.Use{{Title: "Tea"}}, reconcile.Watch{Due: now, Sent: []gateway.Expiry{sampleExpiry}}
	for id, r := range map[cards.BindingID]reconcile.Record{
		"named":    {Nickname: "x"},
		"default":  {Default: true},
		"used":     {Uses: uses},
		"renewed":  {},
		"pending":  {Removal: removal.Removal{State: removal.Removing, Due: now}},
		"removed":  {Nickname: "x", Uses: uses, Watch: watch, Removal: removal.Removal{State: removal.Removed, Settled: now}},
		"dropped":  {Nickname: "x", Uses: uses, Watch: watch, Removal: removal.Removal{State: removal.Removed, Settled: now, Dropped: true}},
		"restored": {Removal: removal.Removal{State: removal.Restored, Settled: now}},
		"in use":   {Nickname: "x", Uses: uses, Watch: watch, Removal: removal.Removal{State: removal.Restored, Settled: now}},
	} {
		r.Ref, r.Sequence, r.Request.Actor = cards.Ref{Customer: "a", Binding: id}, now.UnixMilli(), sampleActor
		save(t, s, r)
	}
	_, err := s.SpendToken(ctx, "spent", now.Add(10*time.Minute))
	check(t, errors.Join(err,
		s.CreateSession(ctx, auth.SessionRecord{Hash: "x", Realm: auth.RealmPage, Data: []byte("x"), Expires: now.Add(30 * time.Minute), Deadline: now.Add(day)}),
		s.SaveSignOut(ctx, "a", now, now.Add(10*time.Minute)),
		s.SaveOtherIDs(ctx, "a", []cards.CustomerID{"b"}, now.Add(13*time.Hour)),
		s.CreateAccount(ctx, sampleAccount),
		transact(ctx, s, "a", func(tx reconcile.Tx) error {
			return errors.Join(
				tx.SaveAddition(reconcile.Addition{Number: "1", Opened: now}), tx.SaveLease(reconcile.Lease{Until: now}), tx.Audit(audit.Entry{Time: now}),
				tx.Publish(webhook.Event{}), tx.Publish(webhook.Event{}), tx.Publish(webhook.Event{}))
		})))
	for id, state := range map[int]string{1: "completed", 2: "discarded"} {
		_, err := s.exec(ctx, fmt.Sprintf(`UPDATE river_job SET state = '%s', finalized_at = created_at WHERE id = %d`, state, id))
		check(t, err)
	}

	const forGood = 1000 * day
	kept := map[string]time.Duration{
		"sessions": 30 * time.Minute, "spent_tokens": 10 * time.Minute, "sign_outs": 10 * time.Minute, "other_ids": 13 * time.Hour,
		"leases": time.Hour, "additions": 7 * day, "audit": 400 * day, "staff": forGood,
		"river_job WHERE id = 1": day, "river_job WHERE id = 2": 30 * day, "river_job WHERE id = 3": 30 * day,
		"card_records WHERE binding_id = 'in use' AND removal IS NOT NULL": 7 * day,
	}
	for id, limit := range map[string]time.Duration{
		"named": forGood, "default": forGood, "used": forGood, "pending": forGood, "in use": forGood,
		"renewed": 7 * day, "removed": 7 * day, "restored": 7 * day, "dropped": 42 * day,
	} {
		kept["card_records WHERE binding_id = '"+id+"'"] = limit
	}
	const margin = 4 * time.Minute
	for _, limit := range slices.Compact(slices.Sorted(maps.Values(kept))) {
		for _, age := range []time.Duration{limit - margin, limit + margin} {
			check(t, s.Clean(ctx, now.Add(age), 400*day))
			for rows, want := range kept {
				var n int
				check(t, s.reader.QueryRowContext(ctx, `SELECT count(*) FROM `+rows).Scan(&n))
				equal(t, fmt.Sprint(rows, " after ", age), n == 1, age < want || want == forGood)
			}
		}
	}
}
