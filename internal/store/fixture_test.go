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
	"savedcards/internal/testenv"
	"savedcards/internal/webhook"
)

var newFixture = flag.String("new-fixture", "", "write this schema's sample databases to testdata/NAME.db and NAME.sql")

// One of everything, with every stored field set.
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

func writeSample(t *testing.T, s *Store) {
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

	backlog, err := s.Backlog(ctx)
	check(t, err)
	equal(t, "backlog", backlog, Backlog{Removals: 1, OldestRemoval: noon, Closures: 1, Webhooks: 1})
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
