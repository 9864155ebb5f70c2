package store

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"savedcards/auth"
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
	"cleaning keeps what is in use":                testClean,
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
	pooled := server.StartPooler()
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
			err = errors.Join(s.Ping(t.Context()), s.Close())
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

func testClean(t *testing.T, database string) {
	s, ctx := open(t, database), t.Context()
	writeSample(t, s)
	record := func(id cards.BindingID, r reconcile.Record) reconcile.Record {
		r.Ref, r.Sequence = cards.Ref{Customer: "b", Binding: id}, noon.UnixMilli()
		return r
	}
	save(t, s,
		record("named", reconcile.Record{Nickname: "x"}), record("default", reconcile.Record{Default: true}), record("renewed", reconcile.Record{}),
		record("removed", reconcile.Record{Nickname: "x", Removal: removal.Removal{State: removal.Removed, Settled: noon}}),
		record("pending", reconcile.Record{Removal: removal.Removal{State: removal.Removing, Due: noon}}))
	left := func(after time.Duration) (counts []int) {
		check(t, s.Clean(ctx, noon.Add(after), 400*24*time.Hour))
		for _, table := range []string{"sessions", "spent_tokens", "audit", "card_records WHERE client_id = 'b'"} {
			var n int
			check(t, s.reader.QueryRowContext(ctx, `SELECT count(*) FROM `+table).Scan(&n))
			counts = append(counts, n)
		}
		return counts
	}
	equal(t, "at once", left(0), []int{1, 1, 1, 5})
	equal(t, "after a day", left(24*time.Hour), []int{0, 0, 1, 5})
	equal(t, "after 399 days", left(399*24*time.Hour), []int{0, 0, 1, 3})
	equal(t, "after 401 days", left(401*24*time.Hour), []int{0, 0, 0, 3})
}
