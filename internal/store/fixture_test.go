package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/riverqueue/river"

	"savedcards/auth"
	"savedcards/gateway"
	"savedcards/internal/audit"
	"savedcards/internal/cards"
	"savedcards/internal/reconcile"
	"savedcards/internal/removal"
	"savedcards/internal/staff"
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

var newFixture = flag.String("new-fixture", "", "write this schema's sample databases to testdata/NAME.db and NAME.sql")

// One of everything, with every field set that schema 1 stored. Every fixture holds this.
var (
	sampleActor   = audit.Actor{Kind: audit.ActorSupport, Name: "agent", Address: "192.0.2.1", Request: "REQUEST"}
	sampleExpiry  = gateway.Expiry{Year: 2029, Month: time.December}
	sampleSession = auth.SessionRecord{
		Hash: "hash", Realm: auth.RealmPage, Subject: "Иван", Data: []byte(`{"client_id":"Иван"}`),
		Expires: noon.Add(time.Hour), Deadline: noon.Add(2 * time.Hour),
	}
	sampleAccount = auth.Account{
		Login: "agent", Role: auth.RoleAgent, PasswordHash: "$argon2id$", SealedKey: []byte{0, 255}, SpentStep: 1, Failures: 2,
		LockedUntil: noon, Disabled: true, Generation: 3, InviteHash: "invite", InviteExpires: noon,
	}
	sampleRecord = reconcile.Record{
		Ref: cards.Ref{Customer: "Иван", Binding: "binding"}, Nickname: "Зарплатная", Default: true, Sequence: 1796126400000,
		Renewal: reconcile.Renewal{Expiry: sampleExpiry, Actor: sampleActor, Due: noon},
		Removal: removal.Removal{
			State: removal.Removing, Requested: noon, Settled: noon, Final: true, Told: removal.TellPending,
			Calls: removal.Calls{UnboundByUs: true, LateUnbind: noon, LateBind: noon}, Due: noon,
		},
		Request: reconcile.Request{
			Actor: sampleActor, Reason: "asked",
			Card: cards.Card{ID: "binding", Brand: cards.Mir, Mask: "220000**0053", PrintedLast4: "1111", Expiry: sampleExpiry, Category: "R", Way: "CARD"},
		},
	}
	sampleAddition = reconcile.Addition{
		Number: "card-1", Customer: "Иван", Order: "order", Actor: sampleActor, Opened: noon, Known: []cards.BindingID{"binding"},
		ShopPage: "https://shop.example/", Result: reconcile.AdditionDeclined, Binding: "new", KnownInPart: true, Unseen: true, Unwanted: true, Due: noon,
	}
	sampleClosure = reconcile.Closure{Customer: "Иван", Actor: sampleActor, Requested: noon, Due: noon}
	sampleEntry   = audit.Entry{
		ID: 1, Time: noon, Actor: sampleActor, Action: audit.ActionRemove, Outcome: audit.OutcomePending,
		Customer: "Иван", Binding: "binding", Card: "Mir •••• 0053", Detail: "asked",
	}
)

// A second customer and a second member of staff have the fields that were added up to schema 5.
// A later schema needs a part of its own, since the fixtures that hold this one cannot change.
var (
	// Only a database that holds this part has this session.
	schema5Session = auth.SessionRecord{
		Hash: "schema 5", Realm: auth.RealmPage, Subject: "Пётр", Data: []byte(`{"client_id":"Пётр"}`),
		Expires: afterNoon(1), Deadline: afterNoon(2),
	}
	schema5Member = staff.Member{
		Account: auth.Account{Login: "sso:anna", Role: auth.RoleAgent},
		Issuer:  "https://id.example", Subject: "subject", Email: "anna@shop.example", Provider: "provider", LastSignIn: afterNoon(3),
	}
	schema5Card   = cards.Card{ID: "old", Brand: cards.Mir, Mask: "220000**0053", PrintedLast4: "1111", Expiry: sampleExpiry, Category: "R", Way: "CARD"}
	schema5Person = cards.Person{"Пётр", "пётр@shop.example"}
	schema5Record = reconcile.Record{
		Ref: cards.Ref{Customer: "Пётр", Binding: "old"}, Login: "login", Sequence: 1796126400001,
		Uses: []cards.Use{{Title: "Кофе", URL: "https://shop.example/coffee", Movable: true}},
		Removal: removal.Removal{
			State: removal.Removed, Requested: afterNoon(4), LastAsked: afterNoon(5), Settled: afterNoon(6), Dropped: true, Held: true,
			Told: removal.TellRemoved, Calls: removal.Calls{Doubted: true},
			Latest: removal.Confirmation{Card: removal.Absent, At: afterNoon(7)}, Check: afterNoon(8),
		},
		Request: reconcile.Request{Card: schema5Card, Actor: audit.Actor{Kind: audit.ActorSystem}},
		Answer:  cards.BankAnswer{At: afterNoon(9), Text: "unBindCard, code 7"},
		Renewal: reconcile.Renewal{
			Expiry: sampleExpiry, Card: schema5Card, Actor: sampleActor, Unsent: true, Late: afterNoon(10), Confirmed: true,
			Previous: gateway.Expiry{Year: 2028, Month: time.November}, Held: true,
		},
		Watch: reconcile.Watch{Due: afterNoon(11), Card: schema5Card, Missed: afterNoon(12), Sent: []gateway.Expiry{sampleExpiry}},
		Replacement: cards.Replacement{
			State: cards.ReplacementRequested, Titles: []string{"Кофе"}, With: cards.Ref{Customer: "пётр@shop.example", Binding: "chosen"},
			Category: "C", Person: schema5Person, Chosen: afterNoon(13), Changed: afterNoon(14),
		},
	}
	schema5Addition = reconcile.Addition{
		Number: "card-2", Customer: "Пётр", Order: "second order", Actor: sampleActor, Opened: afterNoon(15),
		Move: reconcile.Move{From: []cards.Ref{schema5Record.Ref}, Person: schema5Person}, Succeeded: afterNoon(16), Stale: true, Due: afterNoon(17),
	}
	schema5Closure = reconcile.Closure{
		Customer: "Пётр", Actor: sampleActor, Requested: afterNoon(18), Repeated: afterNoon(19), Due: afterNoon(20), Held: true,
		Answer: cards.BankAnswer{At: afterNoon(21), Text: "getBindings, HTTP 503"}, Login: "login",
	}
	schema5Lease   = reconcile.Lease{Token: "token", Until: afterNoon(22), FailingSince: afterNoon(23)}
	schema5SignOut = afterNoon(24)
	schema5Served  = afterNoon(25)
)

// afterNoon gives each field a time of its own, so that one cannot be read in place of another.
func afterNoon(minutes time.Duration) time.Time { return noon.Add(minutes * time.Minute) }

func writeSchema5Sample(t *testing.T, s *Store) {
	ctx := t.Context()
	check(t, errors.Join(s.CreateSession(ctx, schema5Session), s.MarkServed(ctx, schema5Served),
		s.SaveSignOut(ctx, "Пётр", schema5SignOut, noon.Add(time.Hour)), s.SaveOtherIDs(ctx, "Пётр", schema5Person[1:], noon.Add(time.Hour)),
		s.SaveMembers(ctx, func([]staff.Member) ([]staff.Member, error) { return []staff.Member{schema5Member}, nil }),
		transact(ctx, s, "Пётр", func(tx reconcile.Tx) error {
			return errors.Join(tx.SaveRecord(schema5Record), tx.SaveAddition(schema5Addition), tx.SaveClosure(schema5Closure), tx.SaveLease(schema5Lease))
		})))
}

func wantSchema5Sample(t *testing.T, s *Store) {
	ctx := t.Context()
	member, err := s.Member(ctx, schema5Member.Login)
	check(t, err)
	equal(t, "member", member, schema5Member)
	mainIDs, err := s.MainIDs(ctx, schema5Person[1])
	check(t, err)
	equal(t, "main ids", mainIDs, []cards.CustomerID{"Пётр"})
	for since, want := range map[time.Time]bool{schema5SignOut: true, schema5SignOut.Add(time.Microsecond): false} {
		signedOut, err := s.SignedOutSince(ctx, "Пётр", since)
		check(t, err)
		equal(t, "signed out since "+since.String(), signedOut, want)
	}

	// The SQLite fixtures are backups, whose heartbeat is set back to 1970.
	served, err := s.LastServed(ctx)
	check(t, err)
	if served.UnixMilli() != 0 {
		equal(t, "heartbeat", served, schema5Served)
	}

	check(t, transact(ctx, s, "Пётр", func(tx reconcile.Tx) error {
		records, recordsErr := tx.Records()
		additions, additionsErr := tx.Additions()
		closure, closureErr := tx.Closure()
		lease, leaseErr := tx.Lease()
		equal(t, "records", records, []reconcile.Record{schema5Record})
		equal(t, "additions", additions, []reconcile.Addition{schema5Addition})
		equal(t, "closure", closure, &schema5Closure)
		equal(t, "lease", lease, schema5Lease)
		return errors.Join(recordsErr, additionsErr, closureErr, leaseErr)
	}))
}

func writeSample(t *testing.T, s *Store) {
	writeSchema5Sample(t, s)
	ctx := t.Context()
	_, err := s.SpendToken(ctx, "spent", noon.Add(time.Hour))
	check(t, errors.Join(err, s.CreateSession(ctx, sampleSession), s.CreateAccount(ctx, sampleAccount),
		transact(ctx, s, "Иван", func(tx reconcile.Tx) error {
			return errors.Join(tx.SaveRecord(sampleRecord), tx.SaveAddition(sampleAddition), tx.SaveClosure(sampleClosure), tx.Audit(sampleEntry),
				tx.Publish(webhook.Event{Type: webhook.CardRemovalPending, Time: noon, Customer: "Иван"}))
		})))
}

func wantSample(t *testing.T, s *Store) {
	ctx := t.Context()
	session, _, err := s.FindSession(ctx, auth.RealmPage, "hash")
	check(t, err)
	equal(t, "session", session, sampleSession)
	first, err := s.SpendToken(ctx, "spent", noon)
	check(t, err)
	equal(t, "a spent token is spent", first, false)
	account, err := s.InvitedAccount(ctx, "invite")
	check(t, err)
	equal(t, "account", account, sampleAccount)
	equal(t, "trail", trail(t, s, audit.Query{}), []audit.Entry{sampleEntry})

	wantBacklog := Backlog{Removals: 1, OldestRemoval: noon, Closures: 1, Webhooks: 1}
	_, sinceSchema5, err := s.FindSession(ctx, schema5Session.Realm, schema5Session.Hash)
	check(t, err)
	if sinceSchema5 {
		wantSchema5Sample(t, s)
		wantBacklog.Closures++
	}
	backlog, err := s.Backlog(ctx)
	check(t, err)
	equal(t, "backlog", backlog, wantBacklog)
	check(t, transact(ctx, s, "Иван", func(tx reconcile.Tx) error {
		records, recordsErr := tx.Records()
		additions, additionsErr := tx.Additions()
		closure, closureErr := tx.Closure()
		equal(t, "records", records, []reconcile.Record{sampleRecord})
		equal(t, "additions", additions, []reconcile.Addition{sampleAddition})
		equal(t, "closure", *closure, sampleClosure)
		return errors.Join(recordsErr, additionsErr, closureErr)
	}))

	jobs, err := s.queue.JobList(ctx, river.NewJobListParams())
	check(t, err)
	var message webhook.Message
	check(t, json.Unmarshal(jobs.Jobs[0].EncodedArgs, &message))
	equal(t, "webhook", jobs.Jobs[0].Kind+" "+message.ID[:4]+" "+message.Body[:30], webhook.Message{}.Kind()+` evt_ {"type":"card.removal_pending"`)
	check(t, s.Audit(ctx, sampleEntry)) // Ids go on from where they were.
}

func fixtures(t *testing.T, extension string) (contents [][]byte) {
	paths, err := filepath.Glob("testdata/*" + extension)
	check(t, err)
	if len(paths) == 0 {
		t.Fatal("no fixtures")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		check(t, err)
		contents = append(contents, data)
	}
	return contents
}

// The fixtures were written by released schemas. Add to them; never change one.
func TestReleasedSQLiteDatabasesOpen(t *testing.T) {
	if *newFixture != "" {
		database := newSQLite(t)
		writeSample(t, open(t, database))
		check(t, Backup(t.Context(), database, "testdata/"+*newFixture+".db"))
	}
	for _, data := range fixtures(t, ".db") {
		database := newSQLite(t)
		check(t, os.WriteFile(database, data, 0o600))
		wantSample(t, open(t, database))
	}
}

func TestReleasedPostgresDatabasesOpen(t *testing.T) {
	server := testenv.StartPostgres(t)
	if *newFixture != "" {
		database := server.NewDatabase(t)
		writeSample(t, open(t, database))
		dump, err := exec.Command("pg_dump", "--inserts", "--no-owner", database).Output()
		check(t, err)
		dump = regexp.MustCompile(`(?m)^(--.*|\\.*|)\n`).ReplaceAll(dump, nil) // Comments, and what only psql reads.
		check(t, os.WriteFile("testdata/"+*newFixture+".sql", dump, 0o600))
	}
	for _, dump := range fixtures(t, ".sql") {
		database := server.NewDatabase(t)
		db, err := sql.Open("pgx", database)
		check(t, err)
		_, err = db.Exec(string(dump))
		check(t, errors.Join(err, db.Close()))
		wantSample(t, open(t, database))
	}
}
